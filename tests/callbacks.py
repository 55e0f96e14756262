"""Requests as Dash's own script would send them."""

import json

# A plausible value for each input, so that a callback runs as far as the case.
VALUES = {
    "maps-marker": "sample_entropy", "visits-marker": "sample_entropy", "evidence-marker": "sample_entropy",
    "maps-mode": "values", "maps-site": "O1", "mse-site": "O1", "spectrum-place": "O1", "markers-place": "O1",
    "traces-adding": {"from": "0:01", "text": "A note"}, "traces-removing": {"number": 0, "revision": 0},
    "traces-reporting": {"start": 0, "montage": "recorded", "cleaned": True},
    "traces-note": "A note", "maps-scale": "person", "traces-site": "O1",
    "cases-view": {"search": "", "only": "all", "sort": "number", "descending": True, "page": 0},
    "patient-wrong": "code", "patient-code": "P-2", "patient-keep": [],
    "patient-shown": {"asked": ["code", "P-2", "", ""], "seen": ""},
    "evidence-prevalence": 5, "lesson-screen": {"lesson": "scales", "slide": None},
    "failed-rate": "200", "traces-ruling": {"action": "leave_out", "from": "0:00", "to": "0:05"},
}  # fmt: skip
WILDCARDS = {
    "overrule": "force",
    "place": "",
    "example": "healthy",
    "assign": "O1",
    "same-as": "P-2",
}


def callback_request(callback, case, tab):
    known = VALUES | {
        "case-key": {"id": case.id, "revision": case.revision, "tab": "traces"},
        "visits-first": case.id,
        "visits-second": case.id,
    }
    by_property = {"pathname": f"/cases/{case.id}", "search": f"?tab={tab}", "n_clicks": 1}

    def filled(name, prop):
        if "ALL" in name:
            keys = json.loads(name)
            counts = 8 if "sorted" in keys else 1
            return [{"id": {k: WILDCARDS.get(k, "number") for k in keys}, "property": prop, "value": 1}] * counts
        return {"id": name, "property": prop, "value": known.get(name, by_property.get(prop, ""))}

    inputs, state = ([filled(d["id"], d["property"]) for d in callback[part]] for part in ("inputs", "state"))
    outputs = (
        [] if callback["no_output"] else [filled(*o.rsplit(".", 1)) for o in callback["output"].strip(".").split("...")]
    )
    first = inputs[0][0] if isinstance(inputs[0], list) else inputs[0]
    name = (
        first["id"] if isinstance(first["id"], str) else json.dumps(first["id"], sort_keys=True, separators=(",", ":"))
    )
    outputs = outputs if callback["output"].startswith("..") or not outputs else outputs[0]
    return {
        "output": callback["output"],
        "outputs": outputs,
        "inputs": inputs,
        "state": state,
        "changedPropIds": [f"{name}.{first['property']}"],
    }
