// The simulated link tester, with its UART on standard input and output.
// It sleeps while no run is under way and the line is quiet, and ends when its input closes.
// Usage: sim CLOCKS_A_BIT. Changes of the status LEDs go to standard error with a second argument.
#include <poll.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>

#include "Vtop.h"

double sc_time_stamp() { return 0; }

int main(int argc, char** argv) {
    const int divisor = std::atoi(argv[1]), frame = 10 * divisor;
    const bool show_leds = argc > 2;
    const int running_led = 2;
    Vtop top;
    top.uart_rx = 1;
    int quiet_frames = 0, heard = -1, byte_out = 0, leds = -1;

    for (;;) {
        pollfd input{STDIN_FILENO, POLLIN, 0};
        const bool asleep = quiet_frames > 4 && !(top.led & running_led);
        int bits_in = 0x3FF;
        if (poll(&input, 1, asleep ? -1 : 0) > 0) {
            unsigned char byte;
            if (read(STDIN_FILENO, &byte, 1) != 1) return 0;
            bits_in = 0x200 | byte << 1;
            quiet_frames = 0;
        } else if (quiet_frames <= 4) {
            ++quiet_frames;
        }

        for (int clock = 0; clock < frame; ++clock) {
            top.uart_rx = bits_in >> clock / divisor & 1;
            top.clk = 0;
            top.eval();
            top.clk = 1;
            top.eval();

            // `heard` counts clocks from the start bit's edge; each bit is read in its middle.
            if (heard >= 0 || !top.uart_tx) {
                quiet_frames = 0;
                if (++heard % divisor == divisor / 2) byte_out = byte_out >> 1 | top.uart_tx << 9;
                if (heard == frame - divisor / 2) {
                    const unsigned char byte = byte_out >> 1;
                    if (write(STDOUT_FILENO, &byte, 1) != 1) return 0;
                    heard = -1;
                }
            }
        }
        if (show_leds && top.led >> 1 != leds) {
            leds = top.led >> 1;
            std::fprintf(stderr, "running=%d clean=%d errors=%d\n", leds & 1, leds >> 1 & 1, leds >> 2);
        }
    }
}
