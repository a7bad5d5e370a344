// A conversation's recall is fixed once given. It travels in the transcript, and the store has a copy for when that is lost.
import { createHash } from 'node:crypto';
import { blocksOf, type Connection, type Context, isObject, textOf } from 'ccr-router/plugin-api';
import { Memories, type Memory } from './memories.js';
import { withoutReminders } from './prose.js';
import { DAY, dropExpired, reasonOf, type Store } from './store.js';

const VERSION = 1;
const LONGEST_RECALL = 4000;

/** One request's view of its conversation. */
export class Conversation {
  readonly ctx: Context;
  readonly #store: Store;
  readonly #opening: string;
  readonly #firstReply: string | undefined;
  readonly #key: string;
  /** What stands in front of the first message, which may be nothing. */
  recall = '';

  constructor(ctx: Context, store: Store) {
    const { messages } = ctx.request;
    const reply = messages.find(({ role }) => role === 'assistant');
    this.ctx = ctx;
    this.#store = store;
    this.#opening = blocksOf(messages.find(({ role }) => role === 'user')?.content)
      .map((block) => (block.type === 'text' ? withoutReminders(block.text).trim() : ''))
      .filter(Boolean)
      .join('\n');
    this.#firstReply = reply && textOf(reply.content);
    this.#key = digest(ctx.client, ctx.projectDir, ctx.sessionId, this.#opening);
  }

  /** Puts the recall in its place. `mayStart` is whether a conversation that has none may get one now. */
  giveRecall(mayStart: boolean): void {
    const { ctx } = this;
    const carried = this.#carried();
    const isNew = mayStart && this.#firstReply === undefined;
    // A new recall that could not be recorded is not given, since it might not be given again.
    const text = isNew ? (this.attempt(() => this.#start()) ?? '') : this.#resume(carried);
    if (text !== undefined && carried === undefined && mayStart) {
      ctx.carry({ version: VERSION, recall: text }, { scope: 'conversation' });
    }
    const first = ctx.request.messages.find(({ role }) => role === 'user');
    if (!text || !first) return;
    this.recall = text;
    first.content = [{ type: 'text', text }, ...blocksOf(first.content)];
    ctx.note(`recalled ${text.match(/^- /gm)?.length ?? 0} of its memories`);
  }

  /** Without a session id, only the first reply tells apart conversations that open with the same words. */
  noteReply(text: string): void {
    if (this.ctx.sessionId !== undefined || this.#firstReply !== undefined) return;
    this.write((db) => record(db, this.#keyAfter(text), this.recall));
  }

  /** Those of `texts` that have not been met at this point of the conversation, as they have been in a retry. */
  unseen(texts: string[]): string[] {
    if (texts.length === 0) return [];
    const turn = this.ctx.request.messages.filter(({ role }) => role === 'assistant').length;
    const fresh = this.write((db) => {
      const mark = db.prepare('INSERT OR IGNORE INTO seen VALUES (?, ?)');
      return texts.filter((text) => mark.run(digest(this.#key, turn, text), Date.now()).changes > 0);
    });
    return fresh ?? [];
  }

  write<T>(work: (db: Connection) => T): T | undefined {
    return this.attempt(() => this.#store.write(work));
  }

  /** No fault of the store fails a request. */
  attempt<T>(work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      const message = `${reasonOf(error)}. The request goes on without it.`;
      this.ctx.log.warn(message);
      this.ctx.note(message);
      return undefined;
    }
  }

  #start(): string {
    return this.#store.write((db) => {
      const repeated = this.ctx.sessionId === undefined ? undefined : recorded(db, this.#key);
      const text = repeated?.text ?? reminder(new Memories(db, this.ctx).recall(this.#opening));
      dropExpired(db, Date.now());
      record(db, this.#key, text);
      return text;
    });
  }

  /** Gives `undefined` when there is no telling what was given. It reads first, which a lock does not prevent. */
  #resume(carried: string | undefined): string | undefined {
    const key = this.ctx.sessionId === undefined ? this.#keyAfter(this.#firstReply ?? '') : this.#key;
    const found = this.attempt(() => this.#store.read((db) => [recorded(db, key), recorded(db, this.#key)]) ?? []);
    if (!found) return carried;
    const [own, alike] = found;
    const text = carried ?? (own ?? alike)?.text ?? '';
    if (own?.text !== text || own.at < Date.now() - DAY) this.write((db) => record(db, key, text));
    return text;
  }

  #carried(): string | undefined {
    for (const message of this.ctx.request.messages) {
      const value = message.role === 'assistant' && this.ctx.carried(message);
      if (!isObject(value) || value.version !== VERSION) continue;
      if (typeof value.recall === 'string' && value.recall.length <= LONGEST_RECALL) return value.recall;
    }
    return undefined;
  }

  #keyAfter(reply: string): string {
    return digest(this.#key, reply.replace(/\s/g, ''));
  }
}

function digest(...parts: unknown[]): string {
  return createHash('sha256').update(JSON.stringify(parts)).digest('base64');
}

function recorded(db: Connection, conversation: string): { text: string; at: number } | undefined {
  return db.prepare('SELECT text, at FROM recalls WHERE conversation = ?').get(conversation);
}

function record(db: Connection, conversation: string, text: string): void {
  db.prepare('INSERT OR REPLACE INTO recalls VALUES (?, ?, ?)').run(conversation, text, Date.now());
}

function reminder(memories: Memory[]): string {
  if (memories.length === 0) return '';
  const lines = memories.map(
    ({ kind, author, text }) => `- (${kind}, from the ${author}) ${text.replace(/<(?=\/?system-reminder)/gi, '‹')}`,
  );
  return `<system-reminder>\nNotes from earlier conversations, which may be out of date:\n${lines.join('\n')}\n</system-reminder>`;
}
