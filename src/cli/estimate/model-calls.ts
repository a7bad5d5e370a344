// A model call is Claude Code's word for a request that is no turn of a conversation, such as a compaction. Version
// 2.1.358 records them in a file of their own, and earlier versions do not record them.

import fs from 'node:fs';
import path from 'node:path';
import { type EntryOf, readEntries, type SkippedLines } from './entries.js';
import { getSubagentsFolder } from './files.js';
import type { RecordedRequest } from './recorded-request.js';
import { NO_SIGNALS } from './signals.js';

export interface ModelCall extends RecordedRequest {
  /** The `uuid` of the last line in each run of lines that was sent. */
  lastLines: string[];
}

/** Returns the model calls of the session whose transcript is `file`, oldest first. */
export async function readModelCalls(file: string, skipped: SkippedLines): Promise<ModelCall[]> {
  const record = path.join(getSubagentsFolder(file), 'model-calls', 'calls.jsonl.record');
  if (!fs.existsSync(record) || !fs.statSync(record).isFile()) return [];
  const requests: ModelCall[] = [];
  // One line says what was sent, and a later one with the same source says what came back.
  const sentBySource = new Map<string, EntryOf<'attachment'>['attachment']['sent']>();
  for await (const entry of readEntries(record, skipped)) {
    if (entry.type !== 'attachment') continue;
    const { source = '', sent, came } = entry.attachment;
    if (sent) sentBySource.set(source, sent);
    const { model, from } = sentBySource.get(source) ?? {};
    const id = came?.requestId ?? entry.uuid;
    if (!came || !model || !id) continue;
    requests.push({
      id,
      sessionId: entry.sessionId ?? file,
      folder: entry.cwd,
      conversationKey: `call ${source}`,
      kind: source === 'compact' ? 'compaction' : 'auxiliary',
      time: Date.parse(entry.timestamp ?? '') || 0,
      requestedModel: model,
      model,
      signals: NO_SIGNALS,
      usage: came.usage,
      hasFinalCount: true,
      lastLines: from?.runs.map(({ last }) => last) ?? [],
    });
  }
  return requests;
}
