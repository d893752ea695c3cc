"""A random model gives in its FMU the derivatives that Python gives for the same text."""

import math
import random

import numpy as np
import pytest

STATES, ALGEBRAICS = 12, 12
SCOPE = {name: getattr(math, name) for name in ("sin", "cos", "tanh", "atan", "sqrt", "exp")}

# Modelica, and Python where that differs.
FORMS = [
    *[(form, form) for form in ("({} + {})", "({} - {})", "({} * {})", "(-{})", "min({}, {})", "max({}, {})")],
    *[(form, form) for form in ("sin({})", "atan({})", "abs({})", "({} / (2 + cos({})))", "exp(tanh({}))")],
    ("sqrt(1 + {}^2)", "sqrt(1 + {}**2)"),
    ("(if {0} > {1} + x0/7 then {2} else {3})", "({2} if {0} > {1} + x0/7 else {3})"),
]


def expression(generator, names, depth):
    if depth == 0 or generator.random() < 0.1:
        return (generator.choice([*names, f"{generator.uniform(0.1, 3):.3f}"]),) * 2
    operands = [expression(generator, names, depth - 1) for _ in range(4)]
    return tuple(form.format(*(pair[i] for pair in operands)) for i, form in enumerate(generator.choice(FORMS)))


@pytest.mark.parametrize("seed", range(4))
def test_derivatives_and_jacobian(simulate, seed):
    generator = random.Random(seed)
    states = [f"x{i}" for i in range(STATES)]
    names, definitions = [*states, "p", "q", "u"], {}
    for i in range(ALGEBRAICS):
        definitions[f"a{i}"] = expression(generator, names, 3)
        names.append(f"a{i}")
    rates = [expression(generator, names, 4) for _ in states]
    equations = [f"{text} = 2*{name};" for name, (text, _) in definitions.items()]
    equations += [f"0 = {text} - (1 + p^2)*der({state});" for state, (text, _) in zip(states, rates, strict=True)]
    generator.shuffle(equations)
    body = f"parameter Real p = 1, q = 1; input Real u; Real {', '.join(definitions)};"
    body += "".join(f"parameter Real {x}0_ = 0; Real {x}(start = {x}0_, fixed = true);" for x in states)
    body += "\nequation\n" + "\n".join(equations)

    for _ in range(5):
        given = {name: generator.uniform(-2, 2) for name in "pqu"}
        start = np.array([generator.uniform(-2, 2) for _ in states])

        def direct(x, given=given):
            scope = SCOPE | given | dict(zip(states, x, strict=True))
            for name, (_, text) in definitions.items():
                scope[name] = eval(text, scope) / 2
            return np.array([eval(text, scope) for _, text in rates]) / (1 + given["p"] ** 2)

        parameters = {f"{x}0_": value for x, value in zip(states, start, strict=True)}
        simulation = simulate(body, parameters=parameters | {"p": given["p"], "q": given["q"]})
        simulation.writer(["u"])([given["u"]])
        linear = simulation.linearize()
        assert linear.state_names == states
        assert linear.derivatives == pytest.approx(direct(start), abs=1e-12)
        differences = [(direct(start + step) - direct(start - step)) / 2e-6 for step in 1e-6 * np.eye(STATES)]
        assert linear.jacobian.toarray() == pytest.approx(np.transpose(differences), abs=1e-6)
