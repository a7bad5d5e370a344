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
  /** A tool call that the model wrote badly was repaired. */
  | 'callRepaired'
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

/**
 * Whether `tool-repair` or `text-tools` found a tool call in the reply's text and left it there, so that it never ran.
 * The plugin API gives a note no kind, so these two are known by their words.
 */
export function isUnreadCall({ text }: Note): boolean {
  return /^(the model wrote a tool call as text|left a written call as text)/.test(text);
}

/** Whether the router or a built-in transformer repaired a tool call of the reply. */
export function isCallRepair(note: Note): boolean {
  return note.kind === 'callRepaired' || (REPAIRING_TRANSFORMERS.includes(note.source) && !isUnreadCall(note));
}
