import {
  blocksOf,
  type Context,
  type Events,
  isSearchRequest,
  type Next,
  type Plugin,
  parseOptions,
  runToolLoop,
} from 'ccr-router/plugin-api';
import { z } from 'zod';
import { extractConclusions, extractLessons } from './memory/conclusions.js';
import { Conversation } from './memory/conversation.js';
import { Learner } from './memory/learner.js';
import { extractNewUserSentences } from './memory/prose.js';
import { MemoryStore } from './memory/store.js';
import { createMemoryTools } from './memory/tools.js';

const optionsSchema = z.strictObject({
  extractWith: z.string().min(1).optional(),
  reflect: z.boolean().default(false),
  tools: z.boolean().default(false),
});

/** SQLite waits for a lock synchronously, which blocks every request in this process. */
const MAX_LOCK_WAIT_MS = 50;
const COMPACTION_PROMPT = 'CRITICAL: Respond with TEXT ONLY';

/** Stores decisions, preferences and facts from conversations, and recalls them at the start of later ones. */
export default (rawOptions: unknown): Plugin => {
  const { extractWith, reflect, tools } = parseOptions(optionsSchema, rawOptions ?? {});
  const learner = new Learner(extractWith);
  let store: MemoryStore;

  const runNext = (ctx: Context, next: Next): Events =>
    tools ? runToolLoop(ctx, next, createMemoryTools(store, ctx)) : next();

  async function learnFromFinalReply(conversation: Conversation, replyText: string): Promise<void> {
    const { request } = conversation.ctx;
    learner.learn(conversation, await extractConclusions(replyText, request, conversation.recall), 'assistant');
    if (!reflect) return;
    const lessons = conversation.takeUnseen(extractLessons(request));
    learner.save(
      conversation,
      lessons.map((text) => ({ kind: 'lesson', text, author: 'assistant' })),
    );
  }

  return {
    name: 'memory',
    async onInit({ dataDir, log }) {
      store = await MemoryStore.open(dataDir, MAX_LOCK_WAIT_MS, (message) => log.warn(message));
    },
    async onClose() {
      await learner.close();
      store?.close();
    },
    async *handle(ctx, next) {
      if (isOutsideConversation(ctx)) return yield* next();
      const conversation = new Conversation(ctx, store);
      const compacting = isCompaction(ctx);
      // This comes before `insertRecall`, which edits the first message.
      const userSentences = extractNewUserSentences(ctx.request.messages);
      conversation.insertRecall(!compacting);
      if (compacting) return yield* runNext(ctx, next);
      learner.learn(conversation, userSentences, 'user');
      let replyText = '';
      for await (const event of runNext(ctx, next)) {
        if (event.type === 'text') replyText += event.text;
        if (event.type === 'stop') conversation.recordFirstReply(replyText);
        if (event.type === 'stop' && event.reason === 'end_turn') await learnFromFinalReply(conversation, replyText);
        yield event;
      }
    },
  };
};

/**
 * Whether the request is not part of the user's conversation. That includes every request of a subagent, even its
 * compaction, because a model wrote the subagent's prompt.
 */
function isOutsideConversation({ kind, agentId, request }: Context): boolean {
  return kind === 'auxiliary' || kind === 'subagent' || agentId !== undefined || isSearchRequest(request);
}

/** Claude Code sends the request's kind only when its hint headers are on, so the prompt is checked too. */
function isCompaction({ kind, request }: Context): boolean {
  const last = blocksOf(request.messages.findLast(({ role }) => role === 'user')?.content);
  return (
    kind === 'compaction' || last.some((block) => block.type === 'text' && block.text.startsWith(COMPACTION_PROMPT))
  );
}
