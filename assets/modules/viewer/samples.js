// A case's samples, fetched ahead by the minute.
import { Refusal } from "../session.js";

const CHUNK_SECONDS = 60;
const MINUTES_AHEAD = 2;
const MOST_KEPT = 12;
// After a refusal nothing is asked for this long, however fast the reviewer pages.
const REST_MS = 5000;

/**
 * Fetch what a worker may still be making. The server then answers 202, and is asked again while `onWait` gives true.
 * @param {string} address @param {(text: string) => boolean} onWait
 */
export async function fetchWhenMade(address, onWait) {
  let response = await fetch(address);
  while (response.status === 202) {
    const { waiting } = await response.json();
    if (!onWait(waiting)) throw new Error(waiting);
    response = await fetch(address);
  }
  if (!response.ok) throw new Refusal(response.status, await response.json().catch(() => null));
  return response;
}

export class Samples {
  /** The least recently used comes first. @type {Map<string, { values?: Float32Array }>} */
  #chunks = new Map();
  /** The last refusal. @type {{ error: Error, at: number } | null} */
  failure = null;
  isPaused = false;

  /**
   * @param {ViewerConfig} config @param {string[]} names of the channels, in the server's order
   * @param {{ onArrival(): void, onFailure(error: Error): void, onWait(text: string): boolean }} listener
   */
  constructor({ id, signalKey, hz, window: [first, last] }, names, listener) {
    this.address = `/download/${id}/samples?key=${signalKey}`;
    this.hz = hz;
    this.first = first;
    this.minutes = Math.ceil((last - first) / CHUNK_SECONDS);
    this.names = names;
    this.listener = listener;
  }

  /**
   * Return each channel from `start` to `stop`, as far as the recording goes; or null while some of it is missing.
   * @param {string} signal @param {number} start @param {number} stop
   */
  span(signal, start, stop) {
    const step = CHUNK_SECONDS * this.hz;
    const [from, to] = [start, stop].map((time) => Math.round((time - this.first) * this.hz));
    const [low, high] = [Math.floor(from / step), Math.min(Math.floor((to - 1) / step), this.minutes - 1)];
    const minutes = Array.from({ length: high - low + 1 }, (_, n) => low + n);
    const pieces = minutes.map((minute) => this.#chunk(signal, minute)).filter((piece) => piece !== undefined);
    if (pieces.length < minutes.length) return null;
    for (let ahead = 1; ahead <= MINUTES_AHEAD; ahead++) {
      this.#chunk(signal, high + ahead);
      this.#chunk(signal, low - ahead);
    }

    const lengths = pieces.map((piece) => piece.length / this.names.length);
    const count = Math.max(Math.min(to, high * step + lengths[lengths.length - 1]) - from, 0);
    /** @type {Record<string, Float32Array>} */
    const channels = {};
    this.names.forEach((name, row) => {
      channels[name] = new Float32Array(count);
      pieces.forEach((piece, n) => {
        const offset = (low + n) * step - from;
        if (offset >= count) return;
        const own = piece.subarray(row * lengths[n], (row + 1) * lengths[n]);
        channels[name].set(own.subarray(Math.max(-offset, 0), count - offset), Math.max(offset, 0));
      });
    });
    return channels;
  }

  /** Return a minute if it has arrived. @param {string} signal @param {number} minute */
  #chunk(signal, minute) {
    if (minute < 0 || minute >= this.minutes) return;
    if (this.failure && Date.now() - this.failure.at > REST_MS) this.failure = null;
    const key = `&minute=${minute}&signal=${signal}`;
    if (!this.#chunks.has(key) && (this.isPaused || this.failure)) return;
    const entry = this.#chunks.get(key) ?? this.#request(key);
    this.#chunks.delete(key);
    this.#chunks.set(key, entry);
    if (this.#chunks.size > MOST_KEPT) this.#chunks.delete([...this.#chunks.keys()][0]);
    return entry.values;
  }

  /** @param {string} key */
  #request(key) {
    /** @type {{ values?: Float32Array }} */
    const entry = {};
    fetchWhenMade(this.address + key, this.listener.onWait)
      .then(async (response) => {
        entry.values = new Float32Array(await response.arrayBuffer());
        this.listener.onArrival();
      })
      .catch((error) => {
        const isFirst = !this.failure;
        this.#chunks.delete(key);
        this.failure = { error, at: Date.now() };
        if (isFirst) this.listener.onFailure(error);
      });
    return entry;
  }
}
