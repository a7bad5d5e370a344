// Remedies that change how the conversation is written: its roles, its earlier reasoning and its files.

import type { Diagnosis } from '../correction.js';
import { countSentImages, listMessages, repeatsRole } from '../sent.js';
import { correctModel, countBlocks, type Refusal, type Remedy } from './remedy.js';

export const MESSAGE_REMEDIES = {
  userAfterResult: separateUserFromResult,
  systemMessages: moveSystemMessages,

  /** Mistral's chat template skips calls and results, so it says this of a user message after a result too. */
  alternatingRoles(refusal) {
    if (!repeatsRole(refusal.prompt)) return separateUserFromResult(refusal);
    return correctModel({ quirks: { alternatingRoles: true } }, 'its roles must alternate');
  },

  systemPrompt(refusal) {
    const { prompt, quirks } = refusal;
    const inHistory = moveSystemMessages(refusal);
    if (inHistory || !quirks.systemPrompt || prompt.system.length === 0) return inHistory;
    return correctModel({ quirks: { systemPrompt: false } }, 'it takes no system prompt');
  },

  callIds: ({ prompt, quirks }) =>
    quirks.callIds === 'free' && countBlocks(prompt, 'tool_use') > 0
      ? correctModel({ quirks: { callIds: 'nine-characters' } }, 'its call ids have nine characters')
      : undefined,

  nullContent: ({ body, quirks }) =>
    quirks.emptyContent === null && listMessages(body).some(({ content }) => content === null)
      ? correctModel({ quirks: { emptyContent: '' } }, 'it refuses null content')
      : undefined,

  reasoningMissing({ prompt, quirks, body }) {
    const isMissing = listMessages(body).some(
      ({ role, reasoning_content }) => role === 'assistant' && reasoning_content === undefined,
    );
    const isFilled = quirks.reasoningField === 'reasoning_content' && quirks.reasoningFiller !== null;
    if (prompt.target.api !== 'openai-chat' || isFilled || !isMissing) return undefined;
    // The filler is a space, because Moonshot may count an empty string as missing.
    return correctModel(
      { quirks: { reasoningField: 'reasoning_content', reasoningFiller: ' ' } },
      'it wants its reasoning back',
    );
  },

  reasoningRefused: ({ quirks, body }) =>
    quirks.reasoningField !== 'none' &&
    listMessages(body).some((message) => 'reasoning_content' in message || 'reasoning' in message)
      ? correctModel({ quirks: { reasoningField: 'none' } }, 'it refuses its earlier reasoning')
      : undefined,

  staleReasoning: ({ prompt, quirks }) =>
    quirks.replaysState && countBlocks(prompt, 'thinking', 'redacted_thinking') > 0
      ? { suspect: 'reasoning' }
      : undefined,

  noImages: dropImages,
  noDocuments: dropDocuments,
  textOnly: (refusal) => dropImages(refusal) ?? dropDocuments(refusal),

  imageLimit(refusal) {
    const maxImages = Number(refusal.match.groups.limit);
    if (maxImages === 0) return dropImages(refusal);
    if (countSentImages(refusal.prompt) <= maxImages) return undefined;
    return correctModel({ quirks: { maxImages } }, `it takes at most ${maxImages} image(s)`);
  },

  aboutImage: suspectImage,
  aboutDocument: suspectDocument,
  aboutFile: (refusal) =>
    /\bfiles?\b|文件/i.test(refusal.match.words)
      ? (suspectDocument(refusal) ?? suspectImage(refusal))
      : (suspectImage(refusal) ?? suspectDocument(refusal)),
} satisfies Record<string, Remedy>;

function separateUserFromResult({ body, quirks }: Refusal): Diagnosis | undefined {
  const roles = listMessages(body).map(({ role }) => role);
  if (!quirks.userAfterResult || !roles.some((role, index) => role === 'user' && roles[index - 1] === 'tool'))
    return undefined;
  return correctModel({ quirks: { userAfterResult: false } }, 'it refuses a user message after a tool result');
}

function moveSystemMessages({ prompt, body, quirks }: Refusal): Diagnosis | undefined {
  // Other dialects open their messages with the system prompt.
  const history = listMessages(body).slice(prompt.target.api === 'anthropic' ? 0 : 1);
  if (!quirks.systemMessages || !history.some(({ role }) => role === 'system')) return undefined;
  return correctModel({ quirks: { systemMessages: false } }, 'it refuses system messages in the conversation');
}

function sendsDocuments({ prompt, quirks }: Refusal): boolean {
  return quirks.documents && countBlocks(prompt, 'document') > 0;
}

function dropImages(refusal: Refusal): Diagnosis | undefined {
  return countSentImages(refusal.prompt) > 0 ? correctModel({ vision: false }, 'it takes no images') : undefined;
}

function dropDocuments(refusal: Refusal): Diagnosis | undefined {
  return sendsDocuments(refusal) ? correctModel({ quirks: { documents: false } }, 'it takes no documents') : undefined;
}

function suspectImage(refusal: Refusal): Diagnosis | undefined {
  return countSentImages(refusal.prompt) > 0 ? { suspect: 'image' } : undefined;
}

function suspectDocument(refusal: Refusal): Diagnosis | undefined {
  return sendsDocuments(refusal) ? { suspect: 'document' } : undefined;
}
