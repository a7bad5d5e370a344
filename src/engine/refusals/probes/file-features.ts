// The features of a request's images and documents. Each `find` function returns a feature if the request has it.

import type { Prompt } from '../../../dialects/prompt.js';
import type { Turn } from '../../../messages/history.js';
import { type Block, blocksOf } from '../../../messages/request.js';
import { type Feature, type FeatureForm, setQuirks } from './feature.js';
import { SAMPLE_DOCUMENT, SAMPLE_IMAGE } from './sample.js';

export type FileFeatures = Record<'images' | 'documents', Feature | undefined>;

/** More images than this do not fit in a probe. */
export const MAX_PROBED_IMAGES = 16;
export function findResultFiles(prompt: Prompt, { images, documents }: FileFeatures): Feature | undefined {
  const [file] = takesFilesInResults(prompt) ? listResultFiles(prompt) : [];
  if (!file) return undefined;
  const sample = { resultFile: file.type === 'image' ? SAMPLE_IMAGE : SAMPLE_DOCUMENT };
  return {
    name: `${file.type}s in tool results`,
    sample,
    needs: [file.type === 'image' ? images : documents],
    without: setQuirks({ filesInResults: false }),
  };
}

export function findImages(prompt: Prompt): Feature | undefined {
  if (countImages(prompt) === 0) return undefined;
  return {
    name: 'images',
    sample: { attachments: [SAMPLE_IMAGE] },
    without: { vision: false },
    meets: 'images',
    isValuable: true,
  };
}

export function findManyImages(prompt: Prompt, images: Feature | undefined): Feature | undefined {
  const count = Math.min(countImages(prompt), MAX_PROBED_IMAGES);
  if (count < 2) return undefined;
  // The feature `images` supplies the first one.
  const toForm = (maxImages: number): FeatureForm => ({
    name: `${maxImages} images`,
    sample: { attachments: Array(maxImages - 1).fill(SAMPLE_IMAGE) },
    patch: setQuirks({ maxImages }),
  });
  return {
    ...toForm(count),
    needs: [images],
    alternatives: Array.from({ length: count - 2 }, (_, index) => toForm(count - 1 - index)),
    isAmount: true,
    isValuable: true,
    without: setQuirks({ maxImages: 1 }),
    neverClashes: true,
  };
}

export function findDocuments(prompt: Prompt): Feature | undefined {
  if (!listFiles(prompt).some(({ type }) => type === 'document')) return undefined;
  return {
    name: 'documents',
    sample: { attachments: [SAMPLE_DOCUMENT] },
    without: setQuirks({ documents: false }),
    isValuable: true,
    neverClashes: true,
  };
}

export function countImages(prompt: Prompt): number {
  const count = listFiles(prompt).filter(({ type }) => type === 'image').length;
  return Math.min(count, prompt.target.quirks.maxImages);
}

export function listResults(turns: Turn[]): Extract<Turn, { role: 'user' }>['results'] {
  return turns.flatMap((turn) => (turn.role === 'user' ? turn.results : []));
}

export function takesFilesInResults({ target }: Prompt): boolean {
  return target.quirks.filesInResults && target.api !== 'openai-chat';
}

export function listResultFiles(prompt: Prompt): Block[] {
  const blocks = listResults(prompt.turns).flatMap(({ result }) => blocksOf(result.content));
  return blocks.filter((block) => isSentFile(block, prompt));
}

function listFiles(prompt: Prompt): Block[] {
  const blocks = prompt.turns.flatMap(({ content }) => content);
  return [...blocks.filter((block) => isSentFile(block, prompt)), ...listResultFiles(prompt)];
}

/** Whether the block is an image or a PDF that goes to the target as such, and not as text or a note. */
export function isSentFile(block: Block, { target }: Prompt): boolean {
  if (block.type !== 'image' && block.type !== 'document') return false;
  const isRead = block.type === 'image' ? target.vision !== false : target.quirks.documents;
  return isRead && block.source.type !== 'text' && block.source.type !== 'content';
}
