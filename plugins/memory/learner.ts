// Takes sentences to the store, by patterns or by a model.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Conversation } from './conversation.js';
import { extract } from './extract.js';
import { Memories } from './memories.js';
import { type Author, classifyStatement, type Statement, statementsIn } from './statements.js';
import { reasonOf } from './store.js';

/** The store blocks the thread, so one message may cost only so much. */
const MOST_STATEMENTS = 10;
const MOST_SENTENCES = 300;
const CLOSING_WAIT_MS = 3000;

export class Learner {
  readonly #model: string | undefined;
  readonly #pending = new Set<Promise<void>>();
  #closed = false;

  constructor(model: string | undefined) {
    this.#model = model;
  }

  /** It does not wait for the model, so that no request does. */
  read(conversation: Conversation, sentences: string[], author: Author): void {
    const model = this.#model;
    const candidates = model ? sentences : sentences.filter(classifyStatement);
    const fresh = conversation.unseen(candidates.slice(0, MOST_SENTENCES));
    if (fresh.length === 0) return;
    if (!model) {
      this.keep(conversation, statementsIn(fresh, author));
      return;
    }
    const work = extract(conversation.ctx, model, fresh, author)
      .catch((error: unknown) => {
        conversation.ctx.log.warn(`memory: extractWith (${model}) failed, so patterns are used: ${reasonOf(error)}`);
        return statementsIn(fresh, author);
      })
      .then((statements) => this.keep(conversation, statements))
      .finally(() => this.#pending.delete(work));
    this.#pending.add(work);
  }

  keep(conversation: Conversation, statements: Statement[]): void {
    // The assistant's tastes are not the user's.
    const wanted = statements.filter(({ kind, author }) => kind !== 'preference' || author === 'user');
    if (wanted.length === 0 || this.#closed) return;
    const { ctx } = conversation;
    const kept = conversation.write((db) => new Memories(db, ctx).learn(wanted.slice(0, MOST_STATEMENTS)));
    if (kept !== undefined) ctx.note(`kept ${kept} of ${wanted.length} statements`);
  }

  async close(): Promise<void> {
    await Promise.race([Promise.all(this.#pending), sleep(CLOSING_WAIT_MS, undefined, { ref: false })]);
    this.#closed = true;
  }
}
