"""What the screen is drawn with: lines of text, plots, sliders, the displays and the bars."""
