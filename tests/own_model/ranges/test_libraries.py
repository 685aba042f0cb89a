"""The models of COBRApy and PyPSA, against those libraries' own tools."""

import numpy as np
import pytest

import acpar

cobra = pytest.importorskip("cobra")


@pytest.fixture(scope="module")
def textbook():
    return cobra.io.load_model("textbook")


def by_cobra(model, fraction, reactions=None):
    analysis = cobra.flux_analysis.flux_variability_analysis
    return analysis(model, reactions, fraction_of_optimum=fraction, processes=1)


def assert_same(result, expected):
    table = result.to_pandas()
    assert (result.status, result.unproved) == ("complete", 0)
    assert list(table.index) == list(expected.index)
    assert table.iloc[:, :2].to_numpy() == pytest.approx(expected.to_numpy(), abs=1e-6)


@pytest.mark.parametrize("solver", ["glpk", "scipy"])
@pytest.mark.parametrize("share", [0, 10])
def test_fluxes_are_those_of_cobrapy(textbook, share, solver):
    model = textbook.copy()
    model.solver = solver
    before = cobra.io.to_json(model)
    question = acpar.Ranges(model)
    result = acpar.ranges(question, gap=f"{share}%", certify=True)
    assert_same(result, by_cobra(textbook, 1 - share / 100))
    assert acpar.verify(question, result).proved == 190
    assert cobra.io.to_json(model) == before


@pytest.mark.full
@pytest.mark.parametrize("share", [0, 10])
def test_a_genome_scale_model_is_proved(share):
    model = cobra.io.load_model("iJO1366")
    result = acpar.ranges(model, gap=f"{share}%")
    expected = by_cobra(model, 0.9, model.reactions[::40]) if share else None
    assert (result.status, result.unproved) == ("complete", 0)
    if expected is not None:
        found = result.to_pandas().loc[expected.index].iloc[:, :2].to_numpy()
        assert found == pytest.approx(expected.to_numpy(), abs=1e-5)


def test_constraints_in_the_models_solver_count(textbook):
    with textbook as model:
        pgi, pfk, fum = (model.reactions.get_by_id(name) for name in ("PGI", "PFK", "FUM"))
        spare = model.problem.Variable("spare", lb=0, ub=2)
        ratio = model.problem.Constraint(pgi.flux_expression - 0.5 * pfk.flux_expression, lb=1)
        enzyme = fum.forward_variable + 2 * fum.reverse_variable - spare
        model.add_cons_vars([spare, ratio, model.problem.Constraint(enzyme, ub=2)])
        model.reactions.EX_o2_e.lower_bound = -15
        assert_same(acpar.ranges(model, gap="20%"), by_cobra(model, 0.8))


def test_a_conflict_names_metabolites_and_added_constraints():
    """A must be made twice as fast as its only way out allows."""
    model, a = cobra.Model(), cobra.Metabolite("a_c")
    made, spent = cobra.Reaction("made", lower_bound=2), cobra.Reaction("spent")
    made.add_metabolites({a: 1})
    spent.add_metabolites({a: -1})
    model.add_reactions([made, spent])
    for name, text in ("enzyme", "enzyme"), (None, "spent_forward <= 1"):
        with model:
            model.add_cons_vars(model.problem.Constraint(spent.forward_variable, ub=1, name=name))
            assert set(acpar.why(model).rules) == {"a_c", "made >= 2", text}


def test_reactions_and_flux_expressions_are_taken(textbook):
    pgi, pfk = textbook.reactions.PGI, textbook.reactions.PFK
    result = acpar.ranges(textbook, [pgi, "PFK"], gap="10%")
    assert_same(result, by_cobra(textbook, 0.9, [pgi, pfk]))
    assert result.solution_at(pgi, "max")["PGI"] == pytest.approx(result.ranges[pgi][1])

    expression = pgi.flux_expression - 2 * pfk.flux_expression
    (found,) = acpar.ranges(textbook, {"own": expression + 1}).ranges.values()
    with textbook as model:
        for direction, end in zip(("min", "max"), found, strict=True):
            model.objective = model.problem.Objective(expression, direction=direction)
            assert model.slim_optimize() + 1 == pytest.approx(end)
    for wrong, message in [
        (pgi.flux_expression * pfk.flux_expression, "no linear expression"),
        (2 * pgi.forward_variable, "not a whole flux"),
    ]:
        with pytest.raises(acpar.InputError, match=message):
            acpar.ranges(textbook, {"wrong": wrong})


@pytest.mark.full
@pytest.mark.filterwarnings("ignore")
def test_capacities_are_those_of_optimize_mga():
    pytest.importorskip("pypsa")
    from tests.own_model.ranges import energy

    grid = energy.network(2, 8)
    untouched = grid.copy()
    result = acpar.ranges(grid, energy.capacities(grid), gap="5%")
    assert grid.equals(untouched)
    expected = energy.capacities_by_mga(grid, 0.05, only=["wind"], io_api="direct")["wind"]
    assert (result.status, result.unproved) == ("complete", 0)
    assert result.ranges["wind"] == pytest.approx(expected, rel=1e-6)

    built = grid.model["Generator-p_nom"].loc[["town0 wind", "town1 wind"]]
    again = acpar.ranges(grid, {"wind": built.sum()}, gap="5%")
    assert np.allclose(again.ranges["wind"], expected, rtol=1e-6)
