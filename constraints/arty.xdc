# Arty A7-35T and A7-100T. The oscillator clocks the whole design. Pins come from amaranth-boards.
# The UART and the LEDs are asynchronous to it and have a register each, so they need no I/O delays.
create_clock -period 10.000 [get_ports clk]
