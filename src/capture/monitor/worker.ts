// Parsing and masking a long conversation would hold up every other request, so captures are made in this thread.
import { answerCalls } from '../../base/thread.js';
import { serialiseWithinLimit } from '../../store/capture-size.js';
import { type CaptureSource, captureOf } from './capture.js';

const operations = {
  file: ({ source, limit }: { source: CaptureSource; limit: number }): Uint8Array =>
    new TextEncoder().encode(serialiseWithinLimit(captureOf(source), limit)),
};

export type Operations = typeof operations;

answerCalls(operations);
