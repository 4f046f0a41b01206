"""From bytes to lines to cells. Nothing here knows what a cell means."""
