import aiohttp
import pytest

from tests.remote import PageSocket, Served


@pytest.fixture
def served():
    with Served() as running:
        yield running


@pytest.fixture
async def http(served):
    async with aiohttp.ClientSession() as session:
        yield session


@pytest.fixture
def connect(served, http):
    async def opened():
        page = PageSocket(await http.ws_connect(served.address + "socket"))
        await page.sees(lambda: page.pieces["status"]["shelf"])
        return page

    return opened


@pytest.fixture
async def page(connect):
    return await connect()
