"""What each stage of the modern engine is worth: the whole corpus, with one stage left out."""

from contextlib import AbstractContextManager, ExitStack
from typing import Any
from unittest.mock import patch

from analyzer.modern.engine import analyze_features
from analyzer.modern.fusion import Relative
from analyzer.modern.octave import WEIGHTS, Terms
from analyzer.modern.onsets import merge_bands
from analyzer.options import Options
from analyzer.rhythm.features import onset_curves
from analyzer.rhythm.metre import Fit
from analyzer.sources import load_file
from benchmarks.accuracy import mean_mark
from benchmarks.corpus import Label, labels_from_arguments, on_all_cores, print_table
from benchmarks.scoring import Marks, marks_of

COLUMNS = (
    *(("tracks", metric) for metric in ("acc1", "exact", "grid")),
    *((name, metric) for name in ("clips", "excerpts") for metric in ("acc1", "acc2", "beatF")),
)
_WITHOUT_DRUMS = Terms(WEIGHTS.alignment, WEIGHTS.speed, WEIGHTS.rarity, 0, 0, 0, 0, 0, 0)
# For each stage: the names that are replaced to leave it out, and what takes their place.
STAND_INS: dict[str, dict[str, Any]] = {
    "energy_onsets": {
        "modern.onsets.merge_bands": lambda bands, weights: merge_bands(bands[:3], weights[:3])
    },
    "band_weights": {"modern.onsets.BAND_WEIGHTS": (1, 1, 1)},
    "intervals": {"modern.fusion._INTERVALS_WEIGHT": 0},
    "comb": {"modern.fusion._COMB_WEIGHT": 0},
    "autocorrelation": {"modern.fusion.salience": lambda similarity, rate, bpms: 0 * bpms},
    "prior": {"modern.fusion._PRIOR": 1},
    "consensus": {"modern.fusion.estimate_chunks": lambda curves, onsets: ()},
    "relatives": {"modern.fusion.score_relatives": lambda _, bpm: (Relative(bpm, 1),)},
    "alignment": {"modern.octave.WEIGHTS": WEIGHTS._replace(alignment=0)},
    "range_bonus": {"modern.octave.WEIGHTS": WEIGHTS._replace(speed=0, rarity=0)},
    "drum_heuristic": {"modern.octave.WEIGHTS": _WITHOUT_DRUMS},
    "fit": {"modern.engine.fit_tempo": lambda similarity, rate, bpm: Fit(bpm, 0)},
    "snap": {"modern.engine.snap": lambda fit, seconds: fit.bpm},
    "kick_phase": {"modern.layout.beat_likeness": lambda attack: attack.sum(axis=0)},
    "tracking": {"modern.layout.lay_grid": lambda evidence, spans: None},
    "rejection": {"modern.engine._has_pulse": lambda *_: True, "rhythm.pulse._LEAST_MOVEMENT": 0},
}
VARIANTS = {"all stages": (), **{f"no {stage}": (stage,) for stage in STAND_INS}}


def left_out(*stages: str) -> AbstractContextManager[object]:
    patches = ExitStack()
    for stage in stages:
        for name, stand_in in STAND_INS[stage].items():
            patches.enter_context(patch(f"analyzer.{name}", stand_in))
    return patches


def judge(label: Label) -> dict[str, Marks]:
    material = load_file(str(label.path), Options("modern"))
    assert material.features is not None
    onsets, marks = onset_curves(material.features), {}
    for name, stages in VARIANTS.items():
        with left_out(*stages):
            answer = analyze_features(material.features, onsets).answer
        marks[name] = marks_of(answer, label, material.duration)
    return marks


def main() -> None:
    sets = {name for name, _ in COLUMNS}
    labels = [label for label in labels_from_arguments(__doc__) if label.set in sets]
    results = list(zip(labels, on_all_cores(judge, labels), strict=True))

    def cell(variant: str, set_name: str, metric: str) -> str:
        return mean_mark([by[variant] for label, by in results if label.set == set_name], metric)

    rows = ((variant, *(cell(variant, *column) for column in COLUMNS)) for variant in VARIANTS)
    print_table(("", *map(" ".join, COLUMNS)), rows)


if __name__ == "__main__":
    main()
