"""Every board, by name."""

from boards import arty, arty_100, ulx3s

BOARDS = {board.name: board for board in (arty.BOARD, arty_100.BOARD, ulx3s.BOARD)}
