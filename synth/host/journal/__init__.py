"""What has been played and done, and the state that it has left."""
