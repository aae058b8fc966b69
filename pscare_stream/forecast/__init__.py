"""The chances in matches that are still to be played, from a file of results."""
