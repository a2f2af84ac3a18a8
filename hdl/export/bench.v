// Self-checking bench for @TOP@, in plain Verilog. It prints PASS, or stops with $fatal.
//
// Each line of the vector files is a beat, {tlast, tuser, tdata}. A bit of expected.hex counts
// where mask.hex has a one. Both ports pause at random, the input is X between beats, and an X on
// a handshake or a valid output fails the test.
`timescale 1ns / 1ps
module @TOP@_tb;
  localparam INPUT_BEATS = @INPUT_BEATS@, INPUT_BITS = @INPUT_BITS@;
  localparam OUTPUT_BEATS = @OUTPUT_BEATS@, OUTPUT_BITS = @OUTPUT_BITS@;
  localparam PATIENCE = 200000, LINGER = 200;

  reg [INPUT_BITS-1:0] stimulus[0:INPUT_BEATS-1];
  reg [OUTPUT_BITS-1:0] expected[0:OUTPUT_BEATS-1];
  reg [OUTPUT_BITS-1:0] mask[0:OUTPUT_BEATS-1];
  initial begin
    $readmemh("stimulus.hex", stimulus);
    $readmemh("expected.hex", expected);
    $readmemh("mask.hex", mask);
  end

  reg aclk = 0, aresetn = 0;
  always #5 aclk = !aclk;
  always @(posedge aclk) aresetn <= 1;

  integer sent = 0, received = 0, quiet = 0;
  reg [15:0] dice = 16'hace1;
  reg s_axis_tvalid = 0, m_axis_tready = 0;
  wire s_axis_tready, s_axis_tlast, m_axis_tvalid, m_axis_tlast;
@BUSES@
  assign {s_axis_tlast, s_axis_tuser, s_axis_tdata} =
      s_axis_tvalid ? stimulus[sent] : {INPUT_BITS{1'bx}};
  wire [OUTPUT_BITS-1:0] beat = {m_axis_tlast, m_axis_tuser, m_axis_tdata};
  wire takes = s_axis_tvalid && s_axis_tready, gives = m_axis_tvalid && m_axis_tready;

@INSTANCE@

  always @(posedge aclk) if (aresetn) begin
    if (^{m_axis_tvalid, takes} === 1'bx) $fatal(1, "FAIL: a handshake is X");
    if (m_axis_tvalid && ^beat === 1'bx) $fatal(1, "FAIL: output beat %0d has an X", received);
    if (m_axis_tvalid && received == OUTPUT_BEATS) $fatal(1, "FAIL: a beat too many");
    if (gives && ((beat ^ expected[received]) & mask[received]) !== 0)
      $fatal(1, "FAIL: output beat %0d is %h, not %h", received, beat, expected[received]);
    if (quiet == PATIENCE) $fatal(1, "FAIL: no progress after %0d output beats", received);
    if (quiet == LINGER && received == OUTPUT_BEATS) begin
      $display("PASS: %0d beats in, %0d beats out", sent, received);
      $finish;
    end

    dice <= {dice[14:0], ^(dice & 16'hb400)};
    if (takes) sent <= sent + 1;
    if (gives) received <= received + 1;
    quiet <= takes || gives ? 0 : quiet + 1;
    if (takes || !s_axis_tvalid)
      s_axis_tvalid <= (takes ? sent + 1 : sent) < INPUT_BEATS && dice[1:0] != 0;
    m_axis_tready <= dice[9:8] != 0;
  end
endmodule
