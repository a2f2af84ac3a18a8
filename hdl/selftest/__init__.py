"""The link tester that the board builds hold."""
