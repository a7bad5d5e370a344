import { setTimeout as sleep } from 'node:timers/promises';
import { getErrorMessage } from '../common/errors.js';
import type { Conversation } from './conversation.js';
import { extractStatements } from './extract.js';
import { Memories } from './memories.js';
import { type Author, classifyStatement, matchStatements, type Statement } from './statements.js';

/** The store is synchronous and blocks other requests, so the work for one message is limited. */
const MAX_STATEMENTS = 10;
const MAX_SENTENCES = 300;
const MAX_CLOSE_WAIT_MS = 3000;

/** Finds the statements in sentences, with patterns or with the `extractWith` model, and saves them as memories. */
export class Learner {
  readonly #model: string | undefined;
  readonly #pending = new Set<Promise<void>>();
  #closed = false;

  constructor(model: string | undefined) {
    this.#model = model;
  }

  /** Extraction by a model runs in the background, so that no request waits for it. */
  learn(conversation: Conversation, sentences: string[], author: Author): void {
    const model = this.#model;
    const candidates = model ? sentences : sentences.filter(classifyStatement);
    const unseen = conversation.takeUnseen(candidates.slice(0, MAX_SENTENCES));
    if (unseen.length === 0) return;
    if (!model) {
      this.save(conversation, matchStatements(unseen, author));
      return;
    }
    const extraction = extractStatements(conversation.ctx, model, unseen, author)
      .catch((error: unknown) => {
        conversation.ctx.log.warn(
          `memory: extractWith (${model}) failed, so patterns are used: ${getErrorMessage(error)}`,
        );
        return matchStatements(unseen, author);
      })
      .then((statements) => this.save(conversation, statements))
      .finally(() => this.#pending.delete(extraction));
    this.#pending.add(extraction);
  }

  save(conversation: Conversation, statements: Statement[]): void {
    // Only the user's preferences are saved, never the assistant's.
    const wanted = statements.filter(({ kind, author }) => kind !== 'preference' || author === 'user');
    if (wanted.length === 0 || this.#closed) return;
    const { ctx } = conversation;
    const kept = conversation.tryWrite((db) => new Memories(db, ctx).learn(wanted.slice(0, MAX_STATEMENTS)));
    if (kept !== undefined) ctx.note(`kept ${kept} of ${wanted.length} statements`);
  }

  async close(): Promise<void> {
    await Promise.race([Promise.all(this.#pending), sleep(MAX_CLOSE_WAIT_MS, undefined, { ref: false })]);
    this.#closed = true;
  }
}
