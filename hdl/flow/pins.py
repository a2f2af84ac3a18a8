"""A board's constraint file: its timing from `constraints/`, its pins from amaranth-boards."""

from importlib.resources import files

from boards.board import Board


def board_constraints(board: Board) -> str:
    """XDC for a Xilinx part, LPF for a Lattice one."""
    lines = [files("constraints").joinpath(board.constraints).read_text()]
    for port, site, attributes in board.pins:
        if board.family == "xc7":
            for name, value in {"PACKAGE_PIN": site, **attributes}.items():
                lines.append(f"set_property {name} {value} [get_ports {{{port}}}]")
        else:
            settings = " ".join(f"{name}={value}" for name, value in attributes.items())
            lines += [f'LOCATE COMP "{port}" SITE "{site}";', f'IOBUF PORT "{port}" {settings};']
    return "\n".join([*lines, ""])
