import pinstat


def test_types_are_offered_and_models_show_only_for_their_test(user, city):
    user.open(city.incidents)
    user.tick("cross-k")
    form = user.setup.boxes["cross-k"].form
    combo = form.editors["first"].combo
    offered = {combo.itemText(i) for i in range(1, combo.count())}
    found = pinstat.run("cross-k", city.incidents, bins=2).values
    assert {found["first"], found["second"]} < offered

    assert form.editors["first_model"].isHidden()
    user.choose("cross-k", "test", "Independence, by fitted models")
    assert not form.editors["first_model"].isHidden()
