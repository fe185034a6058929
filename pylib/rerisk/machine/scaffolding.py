"""What a hand-written kernel puts round its work: counted loops, and the unpacking of arguments."""

from collections.abc import Mapping

_BYTES = {"ptr": 8, "i64": 8, "double": 8, "i32": 4}


def counted_loop(name: str, before: str, count: str, body: str, last_block: str = "", step: int = 1) -> str:
    """Does `body` for each `%name` from 0 up to a count of at least 1. It follows the block `before`.

    The body begins in the block `each_name`, and may begin with phis. One that ends in another block gives
    that as its `last_block`. What follows the loop is in the block `after_name`.
    """
    return f"""
br label %each_{name}
each_{name}:
%{name} = phi i64 [0, %{before}], [%next_{name}, %{last_block or f"each_{name}"}]
{body}
%next_{name} = add i64 %{name}, {step}
%has_{name} = icmp slt i64 %next_{name}, {count}
br i1 %has_{name}, label %each_{name}, label %after_{name}
after_{name}:"""


def unpacked(packed: str, kinds: Mapping[str, str]) -> str:
    """Loads the values that lie one after another at `packed`, with no padding, each as `%` and its name."""
    lines, offset = [], 0
    for name, kind in kinds.items():
        lines.append(f"%given_{name} = getelementptr i8, ptr {packed}, i64 {offset}")
        lines.append(f"%{name} = load {kind}, ptr %given_{name}, align 1")
        offset += _BYTES[kind]
    return "\n".join(lines)
