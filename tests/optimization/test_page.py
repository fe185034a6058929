"""What the add-in's Optimize says before it asks."""

from rerisk.api.document import Document
from rerisk.api.model import Model
from tests.formula.books import book_of


def test_the_answer_in_brief_has_the_cells_formats_the_objective_and_the_requirements():
    rows = [
        ["Gearing", 0.7, "=RE_DECIDE(B1,0.4,0.85,0.01)"],
        ["Return", "=B1/4", "=RE_MAXIMIZE(B2)"],
        [None, None, '=RE_REQUIRE(B1<=0.625,"Covenant")'],
    ]
    book = book_of({"A1": rows})
    book.sheets[0].number_formats |= {(1, 2): "0%", (2, 2): "0.0%"}
    decisions, objective, requirements = Model(Document(book)).optimize().in_brief.split("\n\n")
    assert decisions == "Gearing: 62% (now 70%)"
    assert (
        objective
        == "Return is then 15.5%, against 17.5% at the start. The start broke the requirement Covenant."
    )
    assert requirements == "Requirement Covenant: holds"
