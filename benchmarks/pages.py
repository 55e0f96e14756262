"""What Dash's script asks of the server for a page, without a browser to draw it."""

import json
from collections.abc import Iterator
from typing import Any

from benchmarks.clinic import Clinic


class Page:
    """A page with its first callbacks answered."""

    def __init__(self, clinic: Clinic, address: str) -> None:
        path, _, search = address.partition("?")
        self.clinic = clinic
        self.props: dict[str, dict[str, Any]] = {"address": {"pathname": path, "search": f"?{search}"}}
        self.callbacks = [each for each in clinic.get("/_dash-dependencies").json() if not each["clientside_function"]]
        self._call(next(each for each in self.callbacks if "page.children" in each["output"]), "address.pathname")
        assert "Not found" not in self.answer, address
        for callback in self.callbacks:
            is_on_the_page = all(each["id"] in self.props and each["id"] != "address" for each in callback["inputs"])
            if is_on_the_page and not callback["prevent_initial_call"]:
                self._call(callback, "")

    def set(self, control: str, **props: Any) -> str:
        """Change a control, and return the answer of the callback that follows."""
        self.props.setdefault(control, {}).update(props)
        changed = {"id": control, "property": next(iter(props))}
        self._call(next(each for each in self.callbacks if changed in each["inputs"]), ".".join(changed.values()))
        return self.answer

    def _call(self, callback: dict[str, Any], changed: str) -> None:
        outputs: Any = []
        if not callback["no_output"]:
            named = (each.rsplit(".", 1) for each in callback["output"].strip(".").split("..."))
            outputs = [self._filled({"id": name, "property": prop}) for name, prop in named]
        if outputs and not callback["output"].startswith(".."):
            [outputs] = outputs
        asked = {part: [self._filled(each) for each in callback[part]] for part in ("inputs", "state")}
        asked |= {"output": callback["output"], "outputs": outputs, "changedPropIds": [changed] if changed else []}
        self.answer = self.clinic.post("/_dash-update-component", json=asked).text
        assert "toast problem" not in self.answer, self.answer
        drawn = json.loads(self.answer or "{}").get("response", {})
        for name, props in [*drawn.items(), *_controls(drawn)]:
            self.props.setdefault(name, {}).update(props)

    def _filled(self, wanted: dict[str, str]) -> Any:
        name, prop = wanted["id"], wanted["property"]
        if '["ALL"]' in name:
            keys = json.loads(name).keys()
            ids = [json.loads(each) for each in self.props if each.startswith("{")]
            return [{"id": each, "property": prop} for each in ids if each.keys() == keys]
        own_id = json.loads(name) if name.startswith("{") else name
        return {"id": own_id, "property": prop, "value": self.props.get(name, {}).get(prop)}


def _controls(node: Any) -> Iterator[tuple[str, dict[str, Any]]]:
    if isinstance(node, list):
        for child in node:
            yield from _controls(child)
    elif isinstance(node, dict):
        props = node.get("props", {})
        if "id" in props:
            yield props["id"] if isinstance(props["id"], str) else json.dumps(props["id"]), props
        yield from _controls(props.get("children") if props else list(node.values()))
