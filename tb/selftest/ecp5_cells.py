"""Simulation models of DP16KD and MULT18X18D, which Yosys's ECP5 library leaves empty.

They cover what inferred cells use: one clock and no output registers. Anything else stops the
simulation. The device leaves a read undefined if the other port writes that word meanwhile; here
it gives inverted data, so that a design which relies on it fails.
"""

_BLOCK_RAM = """\
module DP16KD (
    input CLKA, CLKB, CEA, CEB, OCEA, OCEB, WEA, WEB, RSTA, RSTB,
    input {CSA}, {CSB}, {ADA}, {ADB}, {DIA}, {DIB},
    output {DOA}, {DOB}
);
  parameter integer DATA_WIDTH_A = 18, DATA_WIDTH_B = 18;
  parameter [127:0] REGMODE_A = "NOREG", REGMODE_B = "NOREG", CLKAMUX = "CLKA", CLKBMUX = "CLKB";
  parameter [127:0] WRITEMODE_A = "NORMAL", WRITEMODE_B = "NORMAL", GSR = "ENABLED";
  parameter [127:0] RESETMODE = "SYNC", ASYNC_RESET_RELEASE = "SYNC";
  parameter [127:0] CSDECODE_A = "0b000", CSDECODE_B = "0b000";
  parameter [319:0] {init_parameters};
  localparam WIDE_READ = DATA_WIDTH_B == 36;

  // The parameters hold each 18-bit word in 20 bits, and so does this.
  reg [20479:0] contents = {{{init}}};
  reg [35:0] out_a = 0, out_b = 0;
  assign {{{DOA}}} = WIDE_READ ? out_b[17:0] : out_a[17:0];
  assign {{{DOB}}} = WIDE_READ ? out_b[35:18] : out_b[17:0];
  wire [13:0] address_a = {{{ADA}}}, address_b = {{{ADB}}};
  wire [17:0] data_a = {{{DIA}}}, data_b = {{{DIB}}};

  // Ports narrower than a byte skip its ninth bit. An address ignores the bits within one word.
  function integer place(input integer address, width, k);
    integer first, at;
    begin
      first = address & -(width - width / 9);
      at = first / 8 * 9 + first % 8 + k;
      place = at / 18 * 20 + at % 18;
    end
  endfunction

  function [35:0] fetch(input integer address, width);
    integer k;
    begin
      fetch = 0;
      for (k = 0; k < width; k = k + 1) fetch[k] = contents[place(address, width, k)];
    end
  endfunction

  // A word of several bytes has their write enables in the low bits of its address.
  task store(input integer address, width, input [35:0] data);
    integer k;
    for (k = 0; k < width; k = k + 1)
      if (width < 18 || address[k/9]) contents[place(address, width, k)] = data[k];
  endtask

  wire writes_a = CEA && WEA, writes_b = CEB && WEB;
  reg [35:0] a, b;
  always @(posedge CLKA or posedge CLKB) begin
    if (REGMODE_A != "NOREG" || REGMODE_B != "NOREG" || CLKAMUX != "CLKA" || CLKBMUX != "CLKB"
        || WRITEMODE_A == "WRITETHROUGH" || WRITEMODE_B == "WRITETHROUGH" || RSTA || RSTB
        || writes_b || CSDECODE_A != "0b000" || CSDECODE_B != "0b000" || {{{CSA}, {CSB}}}) begin
      $display("%m uses a feature that this model lacks");
      $stop;
    end
    a = fetch(address_a, DATA_WIDTH_A);
    b = fetch(address_b, DATA_WIDTH_B);
    if (writes_a) store(address_a, DATA_WIDTH_A, {{data_b, data_a}});
    if (CEA && (!WEA || WRITEMODE_A == "READBEFOREWRITE")) out_a <= a;
    if (CEB) out_b <= writes_a && b != fetch(address_b, DATA_WIDTH_B) ? ~b : b;
  end
endmodule
"""

_MULTIPLIER = """\
module MULT18X18D (input SIGNEDA, SIGNEDB, SOURCEA, SOURCEB, {A}, {B}, {C}, output {P});
  assign {{{P}}} = {{{{18{{SIGNEDA & A17}}}}, {A}}} * {{{{18{{SIGNEDB & B17}}}}, {B}}};
endmodule
"""


def _buses(**widths: int) -> dict[str, str]:
    """These cells have a port for each bit."""
    return {
        bus: ", ".join(f"{bus}{bit}" for bit in reversed(range(width)))
        for bus, width in widths.items()
    }


_INIT = [f"INITVAL_{row:02X}" for row in range(64)]

MODELS = _BLOCK_RAM.format(
    init_parameters=", ".join(f"{name} = 0" for name in _INIT),
    init=", ".join(reversed(_INIT)),
    **_buses(CSA=3, CSB=3, ADA=14, ADB=14, DIA=18, DIB=18, DOA=18, DOB=18),
) + _MULTIPLIER.format(**_buses(A=18, B=18, C=18, P=36))
