// What has been typed, and what its rhythm says about who typed it.

const LOOKING_AWAY_MS = 700;
const SHORTEST_SCAN = 4;
// Nobody types this fast.
const SCANNER_KEY_MS = 35;
// A Bluetooth scanner may be this slow, and a person this fast.
const SLOW_SCANNER_KEY_MS = 170;

/** Follows what is typed, so that a stray key from before a scan does not join the serial. */
export class Rhythm {
  #pauseEndedAt = 0;
  #caretAtPause = 0;
  #lastAt = Number.NEGATIVE_INFINITY;

  note(at: number, caret: number) {
    if (at - this.#lastAt > LOOKING_AWAY_MS) {
      this.#pauseEndedAt = at;
      this.#caretAtPause = caret;
    }
    this.#lastAt = at;
  }

  /** The part of `text` since the last pause, if it came at that pace or faster. */
  #tailWithin(text: string, keyMs: number): string | undefined {
    const tail = text.slice(this.#caretAtPause);
    const isQuick = this.#lastAt - this.#pauseEndedAt < (tail.length - 1) * keyMs;
    return tail.length >= SHORTEST_SCAN && isQuick ? tail : undefined;
  }

  /** The end of `text` that only a scanner can have typed. */
  sureScan = (text: string) => this.#tailWithin(text, SCANNER_KEY_MS);

  /** The end of `text` that a slow scanner may have typed. */
  likelyScan(text: string): string | undefined {
    const tail = this.#tailWithin(text, SLOW_SCANNER_KEY_MS);
    return this.sureScan(text) ?? (tail && /^\S*\d\S*$/.test(tail) ? tail : undefined);
  }

  meant = (text: string) => (this.sureScan(text) ?? text).trim();
}

/** The characters since the last Enter or Tab, wherever they went. */
export class Entry {
  text = "";
  readonly rhythm = new Rhythm();
  /** Whether its latest character went into a box. */
  isInBox = false;
  /** What it was when the screen changed under it. */
  beforeCut: string | undefined;
  /** After a click or a touch, the next key after a silence begins another. */
  isLeft = false;

  add(character: string, at: number) {
    this.rhythm.note(at, this.text.length);
    this.text += character;
    this.isInBox = false;
    this.isLeft = false;
  }

  get meant() {
    return this.rhythm.meant(this.text);
  }

  get isScan() {
    return this.rhythm.sureScan(this.text) !== undefined;
  }

  get isCut() {
    return this.beforeCut !== undefined;
  }

  /** Whether it has text that no box shows. */
  get isLoose() {
    return this.text !== "" && (!this.isInBox || this.isCut);
  }
}
