// Pushes a file of beats through a design and records what comes out, checking the stream rules.
//
// beats.in    records of: flags (1 byte), tuser, tdata
// taken.out   for each input beat, the cycle on which it was taken (8 bytes)
// beats.out   records of: cycle (8), tlast (1), tuser, tdata, then each counter's total (8)
#include <cstdint>
#include <cstdio>
#include <cstring>
#include <fstream>
#include <map>
#include <random>
#include <stdexcept>

#include "model.h"

namespace {

constexpr uint8_t LAST = 1, WAIT_FOR_OUTPUT = 2;
constexpr int RESET_CYCLES = 2;

// Pauses on a given share of the cycles, in runs: mostly short ones, sometimes long.
class Pauses {
    std::mt19937_64 random;
    double share;
    uint64_t left = 0;
    bool paused = false;

    double uniform() { return (random() >> 11) * 0x1p-53; }

public:
    Pauses(uint64_t seed, double share) : random(seed), share(share) {}

    bool next() {
        if (share == 0) return false;
        if (left == 0) {
            paused = uniform() < share;
            left = 1 + random() % (random() % 16 ? 3 : 64);
        }
        --left;
        return paused;
    }
};

class Player {
    Model& model;
    std::map<std::string, std::string> options;
    std::vector<const ModelPort*> counted;
    std::vector<uint64_t> totals;
    uint8_t &clock, &reset_n, &in_valid, &in_ready, &in_last, &out_valid, &out_ready, &out_last;
    const ModelPort &in_user, &in_data, &out_user, &out_data;
    std::ifstream beats_in{"beats.in", std::ios::binary};
    std::ofstream taken{"taken.out", std::ios::binary}, beats_out{"beats.out", std::ios::binary};
    std::string held;  // the output beat that was offered and not taken
    uint64_t cycle = 0, frames_in = 0, frames_out = 0;

    const ModelPort& port(const std::string& name) {
        for (const ModelPort& each : model.ports)
            if (each.name == name) return each;
        throw std::runtime_error("the design has no port " + name);
    }
    uint8_t& bit(const char* name) { return *static_cast<uint8_t*>(port(name).value); }
    uint64_t number(const char* name) { return std::stoull(options.at(name)); }
    static char* bytes(const ModelPort& port) { return static_cast<char*>(port.value); }
    static void put(std::ofstream& file, uint64_t value) {
        file.write(reinterpret_cast<char*>(&value), sizeof value);
    }
    [[noreturn]] void fail(const std::string& what) {
        throw std::runtime_error(what + " on cycle " + std::to_string(cycle) + ", after " +
                                 std::to_string(frames_out) + " output frames");
    }
    void settle() { clock = 0, model.eval(); }
    void edge() { clock = 1, model.eval(); }

    void reset(int cycles) {
        reset_n = in_valid = out_ready = 0;
        while (cycles--) settle(), edge();
        reset_n = 1;
        held.clear();
    }

    // Returns whether a beat left the design.
    bool watch_output(size_t user_bytes, size_t data_bytes) {
        if (!out_valid) {
            if (!held.empty()) fail("tvalid fell before the beat was taken");
            return false;
        }
        std::string beat(1, out_last);
        beat.append(bytes(out_user), user_bytes).append(bytes(out_data), data_bytes);
        if (!held.empty() && beat != held) fail("a stalled output beat changed");
        held = out_ready ? "" : beat;
        if (!out_ready) return false;
        put(beats_out, cycle);
        beats_out << beat;
        for (uint64_t total : totals) put(beats_out, total);
        frames_out += out_last;
        return true;
    }

    void count() {
        for (size_t i = 0; i < counted.size(); ++i) {
            uint64_t value = 0;
            std::memcpy(&value, counted[i]->value, std::min(counted[i]->bytes, sizeof value));
            totals[i] += value;
        }
    }

public:
    Player(Model& model, int argc, char** argv)
        : model(model), clock(bit("aclk")), reset_n(bit("aresetn")),
          in_valid(bit("s_axis_tvalid")), in_ready(bit("s_axis_tready")),
          in_last(bit("s_axis_tlast")), out_valid(bit("m_axis_tvalid")),
          out_ready(bit("m_axis_tready")), out_last(bit("m_axis_tlast")),
          in_user(port("s_axis_tuser")), in_data(port("s_axis_tdata")),
          out_user(port("m_axis_tuser")), out_data(port("m_axis_tdata")) {
        for (int i = 0; i < argc; ++i) {
            const std::string argument = argv[i], name = argument.substr(0, argument.find('='));
            if (name == argument) continue;  // one of Verilator's
            const std::string value = argument.substr(name.size() + 1);
            if (name == "count") {
                counted.push_back(&port(value));
            } else if (name.rfind("set.", 0) == 0) {
                const uint64_t level = std::stoull(value);
                const ModelPort& input = port(name.substr(4));
                std::memcpy(input.value, &level, std::min(input.bytes, sizeof level));
            } else {
                options[name] = value;
            }
        }
        totals.resize(counted.size());
    }

    void run() {
        const size_t in_user_bytes = number("in_user"), in_data_bytes = number("in_data");
        const size_t out_user_bytes = number("out_user"), out_data_bytes = number("out_data");
        const uint64_t expected = number("frames"), patience = number("patience");
        const uint64_t linger = number("linger"), blocked = number("blocked");
        const uint64_t reset_at = number("reset_at"), restart = number("restart");
        const uint64_t beat_limit = number("beat_limit");
        Pauses gaps(number("seed"), std::stod(options.at("gaps")));
        Pauses stalls(number("seed") + 1, std::stod(options.at("stalls")));
        uint64_t quiet = 0, beats_taken = 0, beats_since_last = 0;
        bool before_reset = reset_at > 0;
        reset(RESET_CYCLES);
        for (;; ++cycle) {
            if (before_reset && cycle == reset_at) {
                reset(1);
                before_reset = false;
                beats_in.clear();
                beats_in.seekg(restart * (1 + in_user_bytes + in_data_bytes));
                taken = std::ofstream(), beats_out = std::ofstream();
                taken.open("taken.out", std::ios::binary);
                beats_out.open("beats.out", std::ios::binary);
                frames_in = frames_out = quiet = beats_since_last = 0;
            }
            const int flags = before_reset && beats_taken == restart ? EOF : beats_in.peek();
            const bool gap = gaps.next(), waits = flags & WAIT_FOR_OUTPUT && frames_out < frames_in;
            if (!in_valid && flags != EOF && !gap && !waits) {
                in_last = beats_in.get() & LAST;
                beats_in.read(bytes(in_user), in_user_bytes).read(bytes(in_data), in_data_bytes);
                in_valid = 1;
            }
            const bool done = !before_reset && !in_valid && flags == EOF && frames_out >= expected;
            if (done && quiet >= linger) return;
            out_ready = done || (!stalls.next() && cycle >= blocked);
            settle();
            count();
            const bool took = in_valid && in_ready;
            const bool gave = watch_output(out_user_bytes, out_data_bytes);
            if (took) put(taken, cycle), ++beats_taken, frames_in += in_last;
            if (gave) beats_since_last = out_last ? 0 : beats_since_last + 1;
            quiet = took || gave || cycle < blocked ? 0 : quiet + 1;
            if (quiet > patience && !done && !before_reset) fail("the core hangs");
            if (beats_since_last > beat_limit) fail("an output frame does not end");
            if (!before_reset && frames_out > expected) fail("one output frame too many");
            edge();
            if (took) in_valid = 0;
        }
    }
};

}  // namespace

int play(Model& model, int argc, char** argv) {
    try {
        Player(model, argc, argv).run();
        return 0;
    } catch (const std::exception& error) {
        std::fprintf(stderr, "%s\n", error.what());
        return 1;
    }
}
