// When the target takes every feature of a refused request, the fault is in one of the request's own blocks. This file
// lists what to leave out, one try after another, to find it.

import { type Block, blocksOf, type MessagesRequest } from '../../messages/request.js';
import { isOwnSignature, readCarriedState } from '../../messages/signature.js';
import type { Target } from '../../models/target.js';
import type { Correction, Diagnosis } from './correction.js';
import { MAX_PROBED_IMAGES } from './probes/features/files.js';
import type { RefusedAttempt } from './probes/send.js';
import { digestBlock, listBlocks, type RefusedBlocks } from './refused-blocks.js';
import { countSentImages, isSentFile } from './sent.js';

const MAX_SINGLE_FILE_TRIES = 4;

/** One try: the blocks to leave out, and the words for them in the trace. */
export interface Omission {
  digests: string[];
  note: string;
  /** What the target's acceptance of this try would show to be true of it. */
  proves?: Correction;
}

const NO_REASONING: Correction = {
  patch: { quirks: { replaysState: false } },
  lasting: true,
  note: 'it refuses earlier reasoning',
};

/** `original` is the request before anything was left out of it. */
export function listOmissions(
  attempt: RefusedAttempt,
  original: MessagesRequest,
  suspect: Diagnosis['suspect'],
  refusedBlocks: RefusedBlocks,
): Omission[] {
  const { request, target } = attempt;
  const reasoning = toOmission(listReasoning(request, target), 'the earlier reasoning state');
  if (suspect === 'reasoning') return reasoning;
  const files = listFileOmissions(attempt, suspect, refusedBlocks);
  if (suspect) return files;
  const earlier = refusedBlocks.find(target.id, original);
  return [
    ...files,
    ...reasoning.map((omission) =>
      isRefusedAgain(original, earlier, omission) ? { ...omission, proves: NO_REASONING } : omission,
    ),
  ];
}

function listFileOmissions(
  { request, target, sent }: RefusedAttempt,
  suspect: Diagnosis['suspect'],
  refusedBlocks: RefusedBlocks,
): Omission[] {
  const blocks = listBlocks(request).filter((block) => isSentFile(block, sent.prompt));
  const files = [...new Map(blocks.map((file) => [digestBlock(file), file])).values()];
  const blamed = files.filter(({ type }) => !suspect || type === suspect);
  const unseen = blamed.filter((file) => !refusedBlocks.wasAccepted(target.id, file));
  // If the error blames a file, it is believed even of files that were accepted before.
  const suspects = suspect && unseen.length === 0 ? blamed : unseen;

  // No probe can show a limit that is higher than the number of images that a probe holds.
  const images = countSentImages(sent.prompt) > MAX_PROBED_IMAGES ? blamed.filter(({ type }) => type === 'image') : [];
  const newestFirst = suspects.toReversed().slice(0, MAX_SINGLE_FILE_TRIES);
  return [
    ...toOmission(images.slice(0, images.length / 2), 'the older half of the images'),
    ...newestFirst.flatMap((file) => toOmission([file], `one ${file.type}`)),
    ...toOmission(suspects.length > 1 ? suspects : [], `${suspects.length} files`),
  ];
}

/** Lists the blocks whose signature the target is sent, or that carry state for it. */
function listReasoning(request: MessagesRequest, { id, api, quirks }: Target): Block[] {
  const isSent = (block: Block): boolean => {
    if (block.type === 'redacted_thinking') return api === 'anthropic';
    if (block.type !== 'thinking' || !block.signature) return false;
    if (!isOwnSignature(block.signature)) return api === 'anthropic';
    return readCarriedState([block], id).size > readCarriedState([block], undefined).size;
  };
  return quirks.replaysState ? listBlocks(request).filter(isSent) : [];
}

/**
 * Whether the omission is the last turn's reasoning, and the turn before had its own refused. A target that refuses
 * reasoning twice in a row is taken to refuse all earlier reasoning, and not just one stale signature.
 */
function isRefusedAgain(request: MessagesRequest, earlier: string[], { digests }: Omission): boolean {
  const [before = [], last = []] = request.messages
    .filter(({ role }) => role === 'assistant')
    .slice(-2)
    .map(({ content }) => blocksOf(content).map(digestBlock));
  return before.some((block) => earlier.includes(block)) && digests.every((block) => last.includes(block));
}

function toOmission(blocks: Block[], note: string): Omission[] {
  return blocks.length > 0 ? [{ digests: blocks.map(digestBlock), note }] : [];
}
