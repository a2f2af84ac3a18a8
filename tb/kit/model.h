// The batch player's view of a Verilated design. It is compiled once and serves every design.
#pragma once
#include <string>
#include <vector>

struct ModelPort {
    std::string name;
    void* value;  // little-endian, as Verilator stores it
    size_t bytes;
};

struct Model {
    std::vector<ModelPort> ports;
    virtual void eval() = 0;
    virtual ~Model() = default;
};

// Arguments are name=value pairs; see player.py.
int play(Model& model, int argc, char** argv);
