// Turns the lines of Claude Code's transcripts into the requests that they record.

import { LRUCache } from 'lru-cache';
import { Conversation } from './conversation.js';
import { type Entry, type EntryOf, readEntries, type SkippedLines } from './entries.js';
import { type ModelCall, readModelCalls } from './model-calls.js';
import type { RecordedRequest } from './recorded-request.js';
import type { Signals } from './signals.js';

/** Claude Code wrote such a reply itself, for instance to show an error. No request was made for it. */
const SYNTHETIC_MODEL = '<synthetic>';
/** A rewind to an older line than this is read as if the conversation had gone on. */
const MAX_REMEMBERED_LINES = 20_000;
/** Some earlier versions record a compaction as a subagent, whose id starts with this. */
const COMPACTION_AGENT = 'acompact-';
const MAIN = 'main';

/** What a reply's own line says of its request. The rest depends on the line's place in its file. */
type LineRequest = Omit<RecordedRequest, 'sessionId' | 'conversationKey'>;

interface EarlierLine {
  agentId: string | undefined;
  signals: Signals;
}

export class TranscriptReader {
  readonly skipped: SkippedLines = { damaged: 0, unknown: 0 };
  readonly #earlierLines = new LRUCache<string, EarlierLine>({ max: MAX_REMEMBERED_LINES });

  /** Yields the requests of one file, each conversation's in order. Those that it repeats from another are among them. */
  async *read(file: string, onBytes?: (count: number) => void): AsyncGenerator<RecordedRequest> {
    const modelCalls = await readModelCalls(file, this.skipped);
    const conversations = new Map<string, Conversation>();
    // A reply takes a line for each block, with tool results between them. So it is held until the next one begins.
    const latest = new Map<string, RecordedRequest>();
    let folder: string | undefined;
    let time = 0;
    let sessionId: string | undefined;
    let sessionNumber = 0;

    for await (const entry of readEntries(file, this.skipped, onBytes)) {
      // Transcripts may have been joined into one file. A resumed session has a new id too, but its lines have parents.
      if (sessionId && entry.sessionId && entry.sessionId !== sessionId && entry.type === 'user' && !entry.parentUuid) {
        yield* latest.values();
        latest.clear();
        conversations.clear();
        folder = undefined;
        sessionId = undefined;
        sessionNumber++;
      }
      if (entry.type === 'assistant') sessionId = entry.sessionId;
      folder ??= entry.cwd;
      time = Date.parse(entry.timestamp ?? '') || time;
      const parent = entry.parentUuid ? this.#earlierLines.get(entry.parentUuid) : undefined;
      const agentId = findAgentId(entry, parent);
      const key = `${sessionNumber} ${agentId ?? MAIN}`;
      const conversation = conversations.get(key) ?? new Conversation(agentId);
      conversations.set(key, conversation);

      const held = latest.get(key);
      const next = this.#findRequest(entry, conversation, modelCalls, time);
      if (next && next.id === held?.id) keepFullerCount(held, next);
      else if (next) {
        if (held) yield held;
        latest.set(key, { ...next, conversationKey: key, folder, sessionId: entry.sessionId ?? file });
      }
      conversation.add(entry, parent?.signals);
      if (entry.uuid) this.#earlierLines.set(entry.uuid, { agentId, signals: conversation.signals });
    }
    yield* latest.values();
    yield* modelCalls;
  }

  /** Returns the request that a line records. A compaction's is taken out of `modelCalls`. */
  #findRequest(
    entry: Entry,
    conversation: Conversation,
    modelCalls: ModelCall[],
    time: number,
  ): LineRequest | undefined {
    if (entry.type === 'assistant' && entry.message.model !== SYNTHETIC_MODEL)
      return toRequest(entry, conversation, time);
    if (entry.type !== 'system' || entry.subtype !== 'compact_boundary') return undefined;
    const index = modelCalls.findLastIndex((call) => call.kind === 'compaction' && call.time <= time);
    const [compaction] = index < 0 ? [] : modelCalls.splice(index, 1);
    // A compaction may be sent without the latest messages, which are then kept beside its summary.
    const lastSent = compaction?.lastLines.flatMap((uuid) => this.#earlierLines.get(uuid) ?? []).at(-1);
    return (
      compaction && { ...compaction, signals: (lastSent ?? conversation).signals, toolCount: conversation.toolCount }
    );
  }
}

function findAgentId({ agentId, isSidechain, uuid }: Entry, parent: EarlierLine | undefined): string | undefined {
  return agentId ?? (isSidechain ? (parent?.agentId ?? uuid ?? 'subagent') : undefined);
}

function toRequest(
  { message, requestedModel, effort, attributionAgent }: EntryOf<'assistant'>,
  { agentId, toolCount, tag, signals }: Conversation,
  time: number,
): LineRequest {
  const kind = agentId?.startsWith(COMPACTION_AGENT) ? 'compaction' : agentId ? 'subagent' : 'main';
  return {
    id: message.id,
    kind,
    ...(kind === 'subagent' && { agentId, agentType: attributionAgent }),
    time,
    requestedModel: requestedModel ?? message.model,
    model: message.model,
    effort,
    toolCount,
    tag,
    signals,
    usage: message.usage,
    hasFinalCount: message.stop_reason !== undefined,
  };
}

function keepFullerCount(request: RecordedRequest, { usage, hasFinalCount }: LineRequest): void {
  if (usage.output >= request.usage.output) request.usage = usage;
  request.hasFinalCount ||= hasFinalCount;
}
