from tui.view.observable import Observable, derived


class Part(Observable):
    value = 1


class Whole(Observable):
    def __init__(self):
        self.part, self.other, self._times_worked_out = Part(), "", 0

    @derived("part.value")
    def doubled(self):
        self._times_worked_out += 1
        return 2 * self.part.value

    @derived("doubled")
    def made(self):
        return Part()


def test_a_derived_value_follows_its_inputs_and_nothing_else():
    whole = Whole()
    assert whole.doubled == 2
    whole.other = "changed"
    assert (whole.doubled, whole._times_worked_out) == (2, 1)
    whole.part.value = 4
    assert (whole.doubled, whole._times_worked_out) == (8, 2)


def test_the_watcher_hears_of_real_changes_in_parts_and_in_derived_parts():
    whole, heard = Whole(), []
    whole.watch(heard.append)
    whole.part.value = 3
    whole.part.value = 3
    whole.made.name = "new"
    assert heard == ["value", "name"]
