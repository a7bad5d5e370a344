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
import { conclusionsIn, lessonsIn } from './memory/conclusions.js';
import { Conversation } from './memory/conversation.js';
import { Learner } from './memory/learner.js';
import { newlyTyped } from './memory/prose.js';
import { Store } from './memory/store.js';
import { memoryTools } from './memory/tools.js';

const options = z.strictObject({
  extractWith: z.string().min(1).optional(),
  reflect: z.boolean().default(false),
  tools: z.boolean().default(false),
});

/** Waiting for a lock holds up every stream of this process. */
const BUSY_MS = 50;
const COMPACTION_PROMPT = 'CRITICAL: Respond with TEXT ONLY';

/** Keeps what conversations settle, and recalls it at the start of later ones. */
export default (given: unknown): Plugin => {
  const { extractWith, reflect, tools } = parseOptions(options, given ?? {});
  const learner = new Learner(extractWith);
  let store: Store;

  const reply = (ctx: Context, next: Next): Events =>
    tools ? runToolLoop(ctx, next, memoryTools(store, ctx)) : next();

  async function conclude(conversation: Conversation, said: string): Promise<void> {
    const { request } = conversation.ctx;
    learner.read(conversation, await conclusionsIn(said, request, conversation.recall), 'assistant');
    if (!reflect) return;
    const lessons = conversation.unseen(lessonsIn(request));
    learner.keep(
      conversation,
      lessons.map((text) => ({ kind: 'lesson', text, author: 'assistant' })),
    );
  }

  return {
    name: 'memory',
    async onInit({ dataDir, log }) {
      store = await Store.open(dataDir, BUSY_MS, (message) => log.warn(message));
    },
    async onClose() {
      await learner.close();
      store?.close();
    },
    async *handle(ctx, next) {
      if (isAside(ctx)) return yield* next();
      const conversation = new Conversation(ctx, store);
      const compacting = isCompaction(ctx);
      const typed = newlyTyped(ctx.request.messages);
      conversation.giveRecall(!compacting);
      if (compacting) return yield* reply(ctx, next);
      learner.read(conversation, typed, 'user');
      let said = '';
      for await (const event of reply(ctx, next)) {
        if (event.type === 'text') said += event.text;
        if (event.type === 'stop') conversation.noteReply(said);
        if (event.type === 'stop' && event.reason === 'end_turn') await conclude(conversation, said);
        yield event;
      }
    },
  };
};

/** No part of the user's conversation. A subagent's prompt is a model's words, and so is its compaction. */
function isAside({ kind, agentId, request }: Context): boolean {
  return kind === 'auxiliary' || kind === 'subagent' || agentId !== undefined || isSearchRequest(request);
}

/** Claude Code names the kind only when its hint headers are on. */
function isCompaction({ kind, request }: Context): boolean {
  const last = blocksOf(request.messages.findLast(({ role }) => role === 'user')?.content);
  return (
    kind === 'compaction' || last.some((block) => block.type === 'text' && block.text.startsWith(COMPACTION_PROMPT))
  );
}
