// The recall is the block of memories that is put before a conversation's first message. It never changes once it has
// been sent, so that the prompt prefix stays stable. It travels as carried state, and the store has a copy for clients
// that drop that state.

import { createHash } from 'node:crypto';
import { blocksOf, type Connection, type Context, isObject, textOf } from 'ccr-router/plugin-api';
import { getErrorMessage } from '../common/errors.js';
import { Memories, type Memory } from './memories.js';
import { stripReminders } from './prose.js';
import { DAY_MS, dropExpired, type MemoryStore } from './store.js';

const CARRIED_STATE_VERSION = 1;
const MAX_RECALL_LENGTH = 4000;

/** One request's view of its conversation. */
export class Conversation {
  readonly ctx: Context;
  readonly #store: MemoryStore;
  readonly #firstUserText: string;
  readonly #firstReply: string | undefined;
  readonly #key: string;
  /** The text that was put before the first message. It may be empty. */
  recall = '';

  constructor(ctx: Context, store: MemoryStore) {
    const { messages } = ctx.request;
    const reply = messages.find(({ role }) => role === 'assistant');
    this.ctx = ctx;
    this.#store = store;
    this.#firstUserText = blocksOf(messages.find(({ role }) => role === 'user')?.content)
      .map((block) => (block.type === 'text' ? stripReminders(block.text).trim() : ''))
      .filter(Boolean)
      .join('\n');
    this.#firstReply = reply && textOf(reply.content);
    this.#key = hashParts(ctx.client, ctx.projectDir, ctx.sessionId, this.#firstUserText);
  }

  /** Puts the recall before the first user message. Unless `canCreate` is set, only an existing recall is used. */
  insertRecall(canCreate: boolean): void {
    const { ctx } = this;
    const carried = this.#findCarriedRecall();
    const isNew = canCreate && this.#firstReply === undefined;
    // A new recall that cannot be saved is not used, because later requests might be unable to repeat it.
    const text = isNew ? (this.tryStoreOperation(() => this.#createRecall()) ?? '') : this.#restoreRecall(carried);
    if (text !== undefined && carried === undefined && canCreate) {
      ctx.carry({ version: CARRIED_STATE_VERSION, recall: text }, { scope: 'conversation' });
    }
    const first = ctx.request.messages.find(({ role }) => role === 'user');
    if (!text || !first) return;
    this.recall = text;
    first.content = [{ type: 'text', text }, ...blocksOf(first.content)];
    ctx.note(`recalled ${text.match(/^- /gm)?.length ?? 0} of its memories`);
  }

  /**
   * Saves the recall under a key that includes the first reply. Without a session id, nothing else distinguishes two
   * conversations that start with the same message.
   */
  recordFirstReply(text: string): void {
    if (this.ctx.sessionId !== undefined || this.#firstReply !== undefined) return;
    this.tryWrite((db) => saveRecall(db, this.#getKeyWithReply(text), this.recall));
  }

  /** Marks `texts` as seen at this turn and returns those that are new, so that a retry learns nothing twice. */
  takeUnseen(texts: string[]): string[] {
    if (texts.length === 0) return [];
    const turn = this.ctx.request.messages.filter(({ role }) => role === 'assistant').length;
    const unseen = this.tryWrite((db) => {
      const mark = db.prepare('INSERT OR IGNORE INTO seen VALUES (?, ?)');
      return texts.filter((text) => mark.run(hashParts(this.#key, turn, text), Date.now()).changes > 0);
    });
    return unseen ?? [];
  }

  tryWrite<T>(work: (db: Connection) => T): T | undefined {
    return this.tryStoreOperation(() => this.#store.write(work));
  }

  /** Logs an error of the store and returns undefined, so that the store never fails a request. */
  tryStoreOperation<T>(work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      const message = `${getErrorMessage(error)}. The request goes on without it.`;
      this.ctx.log.warn(message);
      this.ctx.note(message);
      return undefined;
    }
  }

  #createRecall(): string {
    return this.#store.write((db) => {
      const repeated = this.ctx.sessionId === undefined ? undefined : findSavedRecall(db, this.#key);
      const text = repeated?.text ?? formatRecall(new Memories(db, this.ctx).recall(this.#firstUserText));
      dropExpired(db, Date.now());
      saveRecall(db, this.#key, text);
      return text;
    });
  }

  /**
   * Returns the recall that this conversation got earlier, or undefined if the store cannot be read and none was
   * carried. It reads before it writes, because a locked database can still be read.
   */
  #restoreRecall(carried: string | undefined): string | undefined {
    const key = this.ctx.sessionId === undefined ? this.#getKeyWithReply(this.#firstReply ?? '') : this.#key;
    const found = this.tryStoreOperation(
      () => this.#store.read((db) => [findSavedRecall(db, key), findSavedRecall(db, this.#key)]) ?? [],
    );
    if (!found) return carried;
    const [exactMatch, sameOpening] = found;
    const text = carried ?? (exactMatch ?? sameOpening)?.text ?? '';
    // Saving an unchanged recall again once a day keeps it from expiring while the conversation is active.
    if (exactMatch?.text !== text || exactMatch.at < Date.now() - DAY_MS)
      this.tryWrite((db) => saveRecall(db, key, text));
    return text;
  }

  #findCarriedRecall(): string | undefined {
    for (const message of this.ctx.request.messages) {
      const value = message.role === 'assistant' && this.ctx.carried(message);
      if (!isObject(value) || value.version !== CARRIED_STATE_VERSION) continue;
      if (typeof value.recall === 'string' && value.recall.length <= MAX_RECALL_LENGTH) return value.recall;
    }
    return undefined;
  }

  #getKeyWithReply(reply: string): string {
    return hashParts(this.#key, reply.replace(/\s/g, ''));
  }
}

function hashParts(...parts: unknown[]): string {
  return createHash('sha256').update(JSON.stringify(parts)).digest('base64');
}

function findSavedRecall(db: Connection, conversation: string): { text: string; at: number } | undefined {
  return db.prepare('SELECT text, at FROM recalls WHERE conversation = ?').get(conversation);
}

function saveRecall(db: Connection, conversation: string, text: string): void {
  db.prepare('INSERT OR REPLACE INTO recalls VALUES (?, ?, ?)').run(conversation, text, Date.now());
}

function formatRecall(memories: Memory[]): string {
  if (memories.length === 0) return '';
  const lines = memories.map(
    ({ kind, author, text }) => `- (${kind}, from the ${author}) ${text.replace(/<(?=\/?system-reminder)/gi, '‹')}`,
  );
  return `<system-reminder>\nNotes from earlier conversations, which may be out of date:\n${lines.join('\n')}\n</system-reminder>`;
}
