// One program for each design: cocotb's main loop or, with --play, the batch player.
#define main cocotb_main
#include "verilator.cpp"
#undef main

#include "model.h"

struct Design final : Model {
    Vtop top{""};
    uint64_t time = 0;

    Design() {
#define PORT(member, name) ports.push_back({#name, &top.member, sizeof(top.member)});
#include "ports.inc"
#if VM_TRACE
        Verilated::traceEverOn(true);
        top.trace(&waves, 99);
        waves.open(getenv("PCDM5G_WAVE_FILE"));
#endif
    }

    void eval() override {
        top.eval();
#if VM_TRACE
        waves.dump(5 * time++);
#endif
    }

    ~Design() override {
        top.final();
#if VM_COVERAGE
        VerilatedCov::write();
#endif
    }

#if VM_TRACE
    VerilatedVcdC waves;
#endif
};

int main(int argc, char** argv) {
    if (argc < 2 || std::string(argv[1]) != "--play") return cocotb_main(argc, argv);
    Verilated::commandArgs(argc, argv);
    Design design;
    return play(design, argc - 2, argv + 2);
}
