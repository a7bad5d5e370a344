// Keeps what the user has stated, and recalls it at the start of later conversations.
import { createHash } from 'node:crypto';
import path from 'node:path';
import { blocksOf, type Context, type Database, openDatabase, type Plugin } from 'ccr-router';
import { ownWords, statementsIn } from './memory/statements.js';
import { fixedRecall, learn, MIGRATIONS, recall } from './memory/store.js';

export default function memory(): Plugin {
  let file: string;
  let database: Database;
  return {
    name: 'memory',
    async onInit({ dataDir, log }) {
      file = path.join(dataDir, 'memory.db');
      database = await openDatabase(file, { migrations: MIGRATIONS, busyMs: 50, warn: (text) => log.warn(text) });
    },
    onClose: () => database?.close(),
    handle(ctx, next) {
      try {
        if (ctx.kind === 'main') remember(ctx, database);
      } catch (error) {
        ctx.log.warn(`${file}: ${String(error)}. The request goes on without it.`);
      }
      return next();
    },
  };
}

function remember(ctx: Context, database: Database): void {
  const { messages } = ctx.request;
  const first = messages.find(({ role }) => role === 'user');
  if (!first) return;
  const answered = messages.findLastIndex(({ role }) => role === 'assistant');
  const scope = JSON.stringify([ctx.client, ctx.projectDir]);
  const conversation = createHash('sha256')
    .update(JSON.stringify([scope, ctx.sessionId, ownWords(first).trim()]))
    .digest('hex');
  const words = messages
    .slice(answered + 1)
    .filter(({ role }) => role === 'user')
    .map(ownWords)
    .join('\n');
  const now = Date.now();
  const give = (text: string): void => {
    ctx.carry(text, { scope: 'conversation' });
    if (text) first.content = [{ type: 'text', text }, ...blocksOf(first.content)];
  };
  const carried = messages.map((message) => ctx.carried(message)).find((value) => typeof value === 'string');
  // Given before the store is touched, so that a locked one cannot change the prefix.
  if (carried !== undefined) give(carried);
  const stored = database.write((db) => {
    const text = fixedRecall(
      db,
      conversation,
      () => carried ?? (answered < 0 ? reminder(recall(db, scope, words, now)) : ''),
      now,
    );
    learn(db, scope, statementsIn(words), now);
    return text;
  });
  if (carried === undefined) give(stored);
}

function reminder(memories: string[]): string {
  if (memories.length === 0) return '';
  return `<system-reminder>\nThe user said in earlier conversations:\n- ${memories.join('\n- ')}\n</system-reminder>`;
}
