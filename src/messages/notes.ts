// A note is one line of a request's trace. It says what the router or a plugin did, and never quotes the prompt.

import type { FileType } from './activity.js';

const REPAIRING_TRANSFORMERS = ['tool-repair', 'edit-repair'];

export type NoteKind =
  /** Part of the request or the reply was left out. */
  | 'omitted'
  /** A value was changed to one that the target takes. */
  | 'changed'
  /** A flaw in the conversation was repaired, such as a tool call with no result. */
  | 'repaired'
  /** The request was sent again with a change, because the provider refused it. */
  | 'correction'
  /** A probe was sent, or probing had to stop. */
  | 'probe'
  /** What earlier refusals showed of the target was applied. */
  | 'learned'
  /** A target or key was skipped, retried or given up for another. */
  | 'failover'
  /** Anything else that the user may want to know. */
  | 'info'
  /** A plugin wrote it with `ctx.note`. */
  | 'plugin';

export interface Note {
  /** The name of the plugin that wrote the note, or `router`. */
  source: string;
  kind: NoteKind;
  text: string;
}

/**
 * Adds one of the router's own notes to the trace of the current request. If the note is about a file that was not
 * sent, `leftOut` says of which kind, and the status line shows that.
 */
export type AddNote = (kind: Exclude<NoteKind, 'plugin'>, text: string, leftOut?: FileType) => void;

/** Returns the line that the history stores and that users see. */
export function formatNote({ source, kind, text }: Note): string {
  return kind === 'plugin' ? `${source}: ${text}` : text;
}

/** A call that the model wrote as text never reaches Claude Code as a call. */
export function isUnreadCall({ text }: Note): boolean {
  return /^(the model wrote a tool call as text|left a written call as text)/.test(text);
}

/** The router's other repairs are to the history, and say nothing of the model. */
export function isCallRepair(note: Note): boolean {
  if (note.kind === 'repaired') return note.text.includes("the model's markup");
  return REPAIRING_TRANSFORMERS.includes(note.source) && !isUnreadCall(note);
}
