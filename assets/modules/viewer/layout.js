// What shares the screen with the traces: the form, the spectrogram and the rest of the page. station.css lays it out.
import { control, focusTraces } from "./controls.js";
import * as settings from "./settings.js";

// In a lower window the spectrogram starts folded, which leaves the traces seven tenths of it.
const LEAST_HEIGHT_TO_UNFOLD = 1000;
const root = document.documentElement;

const isPanelOpen = () => settings.get("panel") === "open";
const isFullScreen = () => root.classList.contains("full-screen");

function isSpectrogramUnfolded() {
  const chosen = settings.get("spectrogram");
  return chosen ? chosen === "unfolded" : innerHeight >= LEAST_HEIGHT_TO_UNFOLD;
}

export function show() {
  root.classList.toggle("with-panel", isPanelOpen());
  root.classList.toggle("with-spectrogram", isSpectrogramUnfolded());
  for (const [key, isOn] of Object.entries({ panel: isPanelOpen(), s: isSpectrogramUnfolded(), z: isFullScreen() })) {
    document.querySelector(`.settings [data-viewer="${key}"]`)?.setAttribute("aria-pressed", String(isOn));
  }
}

export function toggleSpectrogram() {
  settings.set("spectrogram", isSpectrogramUnfolded() ? "folded" : "unfolded");
  show();
}

export function togglePanel() {
  if (isPanelOpen()) shutPanel();
  else goToForm();
}

export function shutPanel() {
  settings.set("panel", "shut");
  show();
  focusTraces();
}

export function openPanel() {
  settings.set("panel", "open");
  show();
}

/** Open the panel, and go to the field that was last used or else to the first. */
export function goToForm() {
  const panel = control("panel");
  if (!panel) return;
  openPanel();
  /** @type {HTMLElement | null} */
  const field = panel.querySelector("[data-was-last]") ?? panel.querySelector(".draft input");
  field?.focus();
}

/** @param {HTMLElement} field */
export function noteLastField(field) {
  document.querySelector("[data-was-last]")?.removeAttribute("data-was-last");
  field.dataset.wasLast = "yes";
}

export function toggleFullScreen() {
  if (isFullScreen()) return leaveFullScreen();
  root.classList.add("full-screen");
  show();
  // Where the browser allows it, Esc stays the viewer's key. If it refuses the screen, the traces still fill its window.
  root.requestFullscreen().then(() => navigator.keyboard?.lock(["Escape"])).catch(() => {});
}

export function leaveFullScreen() {
  if (!isFullScreen()) return;
  root.classList.remove("full-screen");
  show();
  if (document.fullscreenElement) document.exitFullscreen();
}
