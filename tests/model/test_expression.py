import contextlib
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from immit import ImmitError
from immit.model.expression import FUNCTIONS, parse_expression

VALUES = {"R1": 2.0, "CPE1.n": 0.75}


@pytest.mark.parametrize(
    ("text", "value"),
    [("1+2*3", 7), ("-R1^2", -4), ("2^3^2", 512), ("2**-1", 0.5), ("8/R1/2", 2), ("1-2-3", -4), ("4.7k*R1", 9400),
     ("2*pi*CPE1.n", 1.5 * math.pi), ("max(R1, 3) - min(R1, 3)", 1)],
)  # fmt: skip
def test_values(text, value):
    assert parse_expression(text).evaluate(VALUES)[0] == pytest.approx(value)


@pytest.mark.parametrize("function", FUNCTIONS)
@given(x=st.floats(0.1, 0.6), y=st.floats(0.7, 1.2))
def test_gradients_match_differences(function, x, y):
    expression = parse_expression(f"{function}({', '.join(['x*y', 'y'][: FUNCTIONS[function]])}) / y - x^y")
    at = {"x": x, "y": y}
    for name, slope in expression.evaluate(at)[1].items():
        up, down = (expression.evaluate(at | {name: at[name] + step})[0] for step in (1e-6, -1e-6))
        assert slope == pytest.approx((up - down) / 2e-6, rel=1e-6, abs=1e-8)


@pytest.mark.parametrize("text", ["1/0", "ln(-R1)", "(-8)^0.5", "9^9^9^9", "exp(1000)", "gamma(0)"])
def test_what_is_undefined_is_nan(text):
    assert math.isnan(parse_expression(text).evaluate(VALUES)[0])


@pytest.mark.parametrize(
    "text", ["__import__('os')", "R1.a.b", "[1]", "R1 if 1 else 2", "log(2)", "", "(" * 999, "1e999"]
)
def test_only_arithmetic_is_accepted(text):
    with pytest.raises(ImmitError, match="expression, character"):
        parse_expression(text)


@settings(max_examples=400)
@given(st.lists(st.sampled_from([*"+-*/^(),.0", "R1", "1e300", "sqrt(", "min("]) | st.text(max_size=2), max_size=10))
def test_any_text_is_an_expression_or_a_clear_error(pieces):
    with contextlib.suppress(ImmitError):
        expression = parse_expression("".join(pieces))
        assert isinstance(expression.evaluate(dict.fromkeys(expression.names, 0.0))[0], float)
