// Parsing and masking a long conversation would hold up every other request, so captures are made in this thread.
import { answerCalls } from '../../base/thread.js';
import { serialiseWithinLimit } from '../../store/capture-size.js';
import { type CaptureSource, createCapture } from './capture.js';

const operations = {
  /** Returns the content of the capture's file. */
  file: ({ source, limit }: { source: CaptureSource; limit: number }): Uint8Array =>
    new TextEncoder().encode(serialiseWithinLimit(createCapture(source), limit)),
};

export type CaptureOperations = typeof operations;

answerCalls(operations);
