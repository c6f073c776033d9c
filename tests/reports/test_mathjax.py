import pytest

from relhelpers.reports.fragments import _to_html
from relhelpers.reports.mathjax import Formulas


def squeezed(text):
    return text.replace(" ", "")


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (r"$\lambda_{\rm pump} x$", r"$\lambda_{\mathrm{pump}} x$"),
        (r"$a \bf b \cal C$", r"$a \mathbf{b \mathcal{C}}$"),
        (r"$1 + {a \over b + c}$", r"$1 + {\frac{a}{b + c}}$"),
        (r"$\left( \rm a \over b \right)^2$", r"$\left(\frac{\mathrm{a}}{b}\right)^2$"),
        (
            r"$$\pmatrix{\rm a & b \cr c & d}$$",
            r"$$\begin{pmatrix}\mathrm{a}&b\\c&d\end{pmatrix}$$",
        ),
        (r"$$a \tag{1} \label{x} = b$$", r"$$a = b \qquad\text{(1)}$$"),
        (r"$$a \\ b$$", r"$$\begin{gathered}a \\ b\end{gathered}$$"),
        (r"$\def\E#1{E[#1]}$ $\E{x} \E y$", r"$E[x] E[y]$"),
        (r"$\Large \textcolor{red}{x} \hbox{if}$", r"${x} \text{if}$"),
        (r"\\(x\\)", "$x$"),
    ],
)
def test_a_formula_keeps_its_meaning(written, meant):
    rewritten = Formulas().in_markdown(written)
    assert squeezed(rewritten) == squeezed(meant)
    assert "<math" in _to_html(rewritten)


@pytest.mark.parametrize(
    "text",
    ["$5 and $10", "5 $ an hour and 9 $ a day", r"`$\rm x$`", "```\n$ a_b $\n```", r"\$ a_b \$"],
)
def test_prices_and_code_stay_as_they_are(text):
    assert Formulas().in_markdown(text) == text


def test_spaces_may_stand_inside_the_signs():
    assert Formulas().in_markdown("so $ x^2 $ and $ y $") == "so $x^2$ and $y$"


def test_a_macro_that_calls_itself_comes_to_an_end():
    assert r"\a" in Formulas().in_markdown(r"$\def\a{x\a} \a$")
