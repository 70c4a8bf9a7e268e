"""Users' text in LaTeX."""

from spptw.report.markup import latex


def test_latex_escaping():
    assert latex("a_b & 5% #1 $x$ \\") == r"a\_b \& 5\% \#1 \$x\$ \textbackslash{}"
    assert latex("[é--ε中]") == r"{[}\'{e}-{}-\ensuremath{\epsilon}{[}U+4E2D{]}{]}"
