// What the server tells the viewer (web/case/traces.py and web/downloads.py), and what the viewer makes of it.
type Stretch = [from: number, to: number];

interface Epoch {
  start: number;
  state: string;
  label: string;
  isLeftOut: boolean;
  isByHand: boolean;
  by: string;
}

interface TraceEvent {
  at: number;
  text: string;
  kind: "mark" | "finding" | "note";
  number?: number;
  question?: string;
}

interface ViewerConfig {
  id: string;
  signalKey: string;
  revision: number;
  isFrozen: boolean;
  isReviewer: boolean;
  settings: Record<string, string>;
  mostPages: number;
  pages: { start: number; montage: string; caption: string }[];
  hz: number;
  hum: number[];
  window: Stretch;
  electrodes: string[];
  averaged: string[];
  faults: Record<string, string>;
  epochSeconds: number;
  epochs: Epoch[];
  pauses: [at: number, seconds: number][];
  dominantHz: (number | null)[];
  findings: { key: string; name: string; spans: Stretch[]; check: "confirmed" | "dismissed" | null }[];
  events: TraceEvent[];
}

interface MontageRow {
  name: string;
  active: string;
  reference?: string | null;
  side: string;
  chain: number;
}

interface Spectrogram {
  shades: string;
  hz: number[];
  column_seconds: number;
}

interface Overview {
  extras: string[];
  spectrogram: Spectrogram;
  montages: Record<string, MontageRow[]>;
  own: { name: string; chains: (string | null)[][][] }[];
  others: MontageRow[];
}

interface PageView {
  start: number;
  seconds: number;
  montage: string;
  gain: number;
  polarity: number;
  low: number;
  high: number;
  notch: number[];
  signal: string;
}

interface SelectedStretch {
  from: number;
  to: number;
  row: number;
}

type FilteredRow = MontageRow & { samples: Float32Array };

interface DrawnPage {
  start: number;
  left: number;
  perSecond: number;
  rows: (FilteredRow & { y0: number; scale: number })[];
  notes: { note: TraceEvent; line: number; left: number; right: number; top: number; bottom: number }[];
}

interface Navigator {
  keyboard?: { lock(codes: string[]): Promise<void> };
}
