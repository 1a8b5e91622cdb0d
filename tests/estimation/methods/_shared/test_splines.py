import numpy as np

from estimation.methods._shared import splines
from tests.estimation.methods.references import mgcv_error


def additive_sample():
    random = np.random.default_rng(1)
    x = random.uniform(size=(5, 2000))
    x[1] = 0.6 * x[0] + 0.4 * x[1]
    y = np.sin(6 * x[0]) + np.exp(2 * x[1]) + 4 * (x[2] - 0.5) ** 2 + x[3]
    return list(x), y + random.normal(0, 0.4, 2000)


def test_the_splines_agree_with_mgcv(tmp_path):
    assert mgcv_error(*additive_sample(), tmp_path) < 0.005


def test_stepwise_selection_drops_the_idle_term_and_the_band_holds_the_truth():
    columns, y = additive_sample()
    model = splines.fit(columns, y, stepwise=True)
    assert model.terms == [0, 1, 2, 3]
    truth = 4 * (np.linspace(*model.spans[2], 512) - 0.5) ** 2 - np.mean(
        4 * (columns[2] - 0.5) ** 2
    )
    assert np.mean(np.abs(model.tables[2] - truth) < 2.5 * model.errors[2]) > 0.9
    assert model.errors[2].max() < 0.1


def test_an_additive_models_tables():
    random = np.random.default_rng(0)
    columns = list(random.normal(size=(2, 500)))
    model = splines.fit(columns, np.sin(columns[0]) + columns[1] ** 2)
    wider = [2 * column.reshape(20, 25) for column in columns]
    plain = model.intercept + sum(
        np.interp(wider[term], np.linspace(*span, len(table)), table)
        for term, span, table in zip(model.terms, model.spans, model.tables, strict=True)
    )
    np.testing.assert_allclose(model.predict(wider), plain, atol=1e-4)
