// Parsing and masking a long conversation would hold up every other request, so captures are made in this thread.
import { parentPort, workerData } from 'node:worker_threads';
import { fittedJson } from '../../store/capture-size.js';
import { type CaptureSource, captureOf } from './capture.js';

const limit: number = workerData;

parentPort?.on('message', (source: CaptureSource) => {
  const file = new TextEncoder().encode(fittedJson(captureOf(source), limit));
  parentPort?.postMessage(file, [file.buffer]);
});
