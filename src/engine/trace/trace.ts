import type { FailureKind, RouterError } from '../../base/errors.js';
import { toOneLine } from '../../base/text.js';
import { newId, type Usage } from '../../messages/events.js';
import type { AddNote, Note } from '../../messages/notes.js';
import { formatNote } from '../../messages/notes.js';
import type { MessagesRequest } from '../../messages/request.js';
import type { Target } from '../../models/target.js';
import type { RouteName } from '../../routing/route-name.js';
import { Activity } from './activity.js';
import { getPrompt, listToolNames, maskKeys, maskPrivateText, type PrivateText } from './masking.js';

const MAX_NOTES = 100;
const MAX_NOTE_LENGTH = 400;
const MAX_FAILURE_LENGTH = 2000;

export interface Failure {
  kind: FailureKind;
  message: string;
}

export interface AttemptRecord {
  target: Target;
  /** Whether the attempt is a probe, or belongs to a side request that a plugin sent with `ctx.call`. */
  side: boolean;
  probe?: true;
  /** Times are in milliseconds from the start of the request. */
  startMs: number;
  endMs?: number;
  /** How long the attempt waited for a place at its provider, if it had to. */
  queuedMs?: number;
  /** One for each billed call. There may be several, since a transformer may repeat `next()`. */
  usages: Usage[];
  /** What the provider said of the plan behind Claude Code's login. The client gets these headers too. */
  planHeaders?: Record<string, string>;
  failure?: Failure;
  /** The status with which the provider failed, if it gave one. */
  httpStatus?: number;
  /** What a failed attempt sent, until the trace is finished. Its error may quote text that a plugin added. */
  request?: MessagesRequest;
}

/** What happened to one request. It may be written to disk once `finish` has masked keys and quotes of the prompt. */
export class Trace {
  readonly id: string;
  readonly time = Date.now();
  readonly attempts: AttemptRecord[] = [];
  readonly activity = new Activity();
  /** Keyed by the line that is shown, so that a note which recurs is kept once. */
  #notes = new Map<string, Note>();
  readonly #started = performance.now();
  /** The model that the client asked for. */
  model = '';
  route: RouteName | undefined;
  reasons: string[] = [];
  /** The id of the route's first target that the caller may use. Any other target counts as a fallback. */
  firstChoice: string | undefined;
  status = 200;
  failure: Failure | undefined;
  /** How long the client was told to wait before it sends a failed request again. */
  retryAfterMs: number | undefined;
  /** When the first content was written to the client. It is set only for a streamed reply. */
  firstTokenMs: number | undefined;
  durationMs = 0;
  finished = false;

  constructor(id = newId('req')) {
    this.id = id;
  }

  get notes(): Note[] {
    return [...this.#notes.values()];
  }

  /** The notes as they are stored and shown. */
  get noteLines(): string[] {
    return [...this.#notes.keys()];
  }

  /** The target that answered, or else the last one tried. */
  get target(): Target | undefined {
    return this.attempts.findLast(({ side }) => !side)?.target;
  }

  elapsedMs(): number {
    return Math.round(performance.now() - this.#started);
  }

  readonly note: AddNote = (kind, text, leftOut) => {
    if (leftOut) this.activity.leftOut = leftOut;
    this.addNote({ source: 'router', kind, text });
  };

  addNote(note: Note): void {
    if (this.#notes.size < MAX_NOTES) this.#notes.set(toOneLine(formatNote(note), MAX_NOTE_LENGTH), note);
  }

  beginAttempt(target: Target): AttemptRecord {
    const record: AttemptRecord = { target, side: false, startMs: this.elapsedMs(), usages: [] };
    this.attempts.push(record);
    return record;
  }

  /** Adds the attempts and notes of a side request that has ended. */
  mergeSideTrace(side: Trace): void {
    this.mergeSideAttempts(side);
    for (const note of side.notes) this.addNote(note);
  }

  mergeSideAttempts(side: Trace): void {
    side.finished = true;
    const offset = Math.round(side.#started - this.#started);
    for (const { startMs, endMs = startMs, ...attempt } of side.attempts) {
      this.attempts.push({ ...attempt, side: true, startMs: startMs + offset, endMs: endMs + offset });
    }
    this.attempts.sort((a, b) => a.startMs - b.startMs);
  }

  fail({ kind, message, status, retryAfterMs }: RouterError): void {
    this.failure = { kind, message };
    this.status = status;
    this.retryAfterMs = retryAfterMs;
  }

  /** Ends the trace, and masks what it holds of keys and of the prompt. */
  finish({ keys, prompt }: PrivateText): void {
    this.finished = true;
    this.durationMs = this.elapsedMs();
    this.model = maskKeys(this.model, keys);
    const failures = [this, ...this.attempts].flatMap(({ failure }) => failure ?? []);
    const notes = [...this.#notes];
    if (failures.length + notes.length === 0) return;

    const texts = [...failures.map(({ message }) => toOneLine(message, MAX_FAILURE_LENGTH)), ...this.noteLines];
    const requests = [...new Set(this.attempts.flatMap(({ request }) => request ?? []))];
    for (const attempt of this.attempts) attempt.request = undefined;
    // Only an error brings a provider's words into a trace, and searching every prompt would slow every turn.
    const searched = { keys, prompt: failures.length > 0 && [prompt, requests.map(getPrompt)] };
    const masked = maskPrivateText(texts, searched, {
      models: this.attempts.flatMap(({ target }) => [target.id, target.model]),
      tools: requests.flatMap(listToolNames),
    });
    for (const failure of failures) failure.message = masked.shift() ?? '';
    this.#notes = new Map(
      notes.map(([, note]) => [masked.shift() ?? '', { ...note, text: maskKeys(note.text, keys) }]),
    );
  }
}
