// The features of a request's images and documents. Each `find` function returns a feature if the request has it.

import type { Prompt } from '../../../../dialects/prompt.js';
import { countSentImages, listFiles, listResultFiles } from '../../sent.js';
import { SAMPLE_DOCUMENT, SAMPLE_IMAGE } from '../sample.js';
import type { Feature, FeatureForm } from './feature.js';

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
    without: { quirks: { filesInResults: false } },
  };
}

export function findImages(prompt: Prompt): Feature | undefined {
  if (countSentImages(prompt) === 0) return undefined;
  return {
    name: 'images',
    sample: { attachments: [SAMPLE_IMAGE] },
    without: { vision: false },
    meets: 'images',
    isValuable: true,
  };
}

export function findManyImages(prompt: Prompt, images: Feature | undefined): Feature | undefined {
  const count = Math.min(countSentImages(prompt), MAX_PROBED_IMAGES);
  if (count < 2) return undefined;
  // The feature `images` supplies the first one.
  const toForm = (maxImages: number): FeatureForm => ({
    name: `${maxImages} images`,
    sample: { attachments: Array(maxImages - 1).fill(SAMPLE_IMAGE) },
    patch: { quirks: { maxImages } },
  });
  return {
    ...toForm(count),
    needs: [images],
    alternatives: Array.from({ length: count - 2 }, (_, index) => toForm(count - 1 - index)),
    isAmount: true,
    isValuable: true,
    without: { quirks: { maxImages: 1 } },
    neverClashes: true,
  };
}

export function findDocuments(prompt: Prompt): Feature | undefined {
  if (!listFiles(prompt).some(({ type }) => type === 'document')) return undefined;
  return {
    name: 'documents',
    sample: { attachments: [SAMPLE_DOCUMENT] },
    without: { quirks: { documents: false } },
    isValuable: true,
    neverClashes: true,
  };
}

export function takesFilesInResults({ target }: Prompt): boolean {
  return target.quirks.filesInResults && target.api !== 'openai-chat';
}
