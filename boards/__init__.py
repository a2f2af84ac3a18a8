"""The supported boards, and the host side of the link tester that runs on them."""
