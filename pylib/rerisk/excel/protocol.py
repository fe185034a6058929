"""What VBA and Python say to each other. Each is one text: records, which are made of items.

A request's first record is where the button was pressed. After a form come the button that closed it and a
record for each field. A reply is a list of instructions, which Ribbon.bas carries out.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from rerisk.core.findings import Finding, doubts_first, messages_of
from rerisk.excel.codes import NO_SELECTION
from rerisk.workbook.address import MAX_COLUMN, MAX_ROW, Area, column_letters, parse_area

RECORD, ITEM = "\x1e", "\x1f"
VERSION = "2"  # Ribbon.bas has the same. The first release sent none.
_LONGEST_MESSAGE = 1000  # that a message box shows
_MOST_FINDINGS = 5

Reply = list[str]


@dataclass(frozen=True)
class Request:
    """A press of a button: which one, where, and what was typed in its form."""

    command: str
    book: str = ""
    sheet: str = ""
    selection: str = ""  # addresses with spaces between them
    list_separator: str = ","
    action: str = ""  # "ok", "preview" or "choose"; empty when the ribbon's button is pressed
    entries: Mapping[str, str] = field(default_factory=dict)
    version: str = VERSION

    @staticmethod
    def parse(text: str) -> "Request":
        """Reads what VBA has sent."""
        context, action, *entries = (text + RECORD).split(RECORD)
        command, book, sheet, selection, separator, *version = context.split("\t")
        named = (entry.partition(ITEM) for entry in entries if entry)
        typed = {name: entry.strip() for name, _, entry in named}
        return Request(command, book, sheet, selection, separator, action, typed, "".join(version))

    def context(self, command: str | None = None) -> str:
        """What VBA sends back to go on with this request, or to start another in the same place."""
        return "\t".join(
            [
                command or self.command,
                self.book,
                self.sheet,
                self.selection,
                self.list_separator,
                self.version,
            ]
        )

    @property
    def areas(self) -> list[Area]:
        """The selected ranges. Raises if there are none."""
        if not self.selection.strip():
            raise NO_SELECTION.error("Select some cells first.")
        return [parse_area(self.sheet, _with_corners(each)) for each in self.selection.split()]


def _with_corners(address: str) -> str:
    """An address with both corners, also for whole rows such as `2:5` or whole columns such as `B:C`."""
    first, _, last = address.replace("$", "").partition(":")
    if first.isdigit():
        return f"A{first}:{column_letters(MAX_COLUMN)}{last}"
    return f"{first}1:{last}{MAX_ROW}" if first.isalpha() else address


@dataclass(frozen=True)
class Field:
    """One line of a form. With `choices` it is a list to choose from."""

    name: str
    text: str = ""
    help: str = ""
    choices: Sequence[str] = ()
    changes_form: bool = False


def encoded(reply: Reply) -> str:
    """The reply as one text. It is never empty, which on macOS means that there is no reply yet."""
    return RECORD.join(["done", *reply])


def say(message: str) -> str:
    """Shows a message that is only news."""
    return _instruction("say", _fitted(message))


def warn(findings: Iterable[Finding]) -> str:
    """Shows the first few findings in a message box, doubts first."""
    messages = messages_of(doubts_first(findings))
    text = "\n\n".join(messages[:_MOST_FINDINGS])
    if len(messages) > _MOST_FINDINGS:
        text += "\n\nCheck Model lists them all, each with a link to its cell."
    return _instruction("warn", _fitted(text))


def ask(context: str, question: str) -> str:
    """Asks a question. On Yes, VBA sends the context with the action "ok"."""
    return _instruction("ask", context, _fitted(question))


def status(text: str = "") -> str:
    """Sets the status bar. Without text, it is Excel's again."""
    return _instruction("status", text and f"rerisk: {text}"[:250])


def later(context: str, seconds: int) -> str:
    """Has VBA send the context after a wait."""
    return _instruction("later", context, str(seconds))


def open_page(address: Path | str) -> str:
    """Has VBA open a file of ours, or a web address, in the browser. Python must never start one itself."""
    return _instruction("open", str(address))


def reload(book: str, sealing: bool = False) -> str:
    """Has VBA read a workbook's store again. With `sealing`, it is of the workbook as that is now."""
    return _instruction("reload", book, "sealing" if sealing else "")


def form(
    request: Request,
    title: str,
    fields: Sequence[Field],
    note: str,
    bars: Sequence[int] = (),
    axis: Sequence[str] = (),
) -> Reply:
    """Shows a form. With `bars`, whose heights run to 100, it has a chart and a Preview button.

    Each label of the `axis` is for the middle of an equal share of the chart.
    """
    described = [
        _instruction(
            "field",
            each.name,
            each.name.replace("_", " ").capitalize(),
            each.text,
            each.help,
            "\t".join(each.choices),
            "yes" if each.changes_form else "",
        )
        for each in fields
    ]
    chart = [" ".join(map(str, bars)), "\t".join(axis)] if bars else [""]
    return [*described, _instruction("form", request.context(), title, note, *chart)]


def _instruction(*items: str) -> str:
    """Joins the items, so that a label in a workbook cannot add an instruction."""
    return ITEM.join(item.replace(RECORD, " ").replace(ITEM, " ") for item in items)


def _fitted(message: str) -> str:
    """Shortens a long message in its middle, since its end says what to do."""
    if len(message) <= _LONGEST_MESSAGE:
        return message
    return f"{message[: _LONGEST_MESSAGE - 330]} …\n\n… {message[-320:]}"
