// The port that `ccr ui` goes back to, so that a bookmark of the dashboard keeps working.

import path from 'node:path';
import { z } from 'zod';
import { OWNER_ONLY } from '../../base/atomic-write.js';
import { saveText } from '../../config/save.js';
import { readJsonFile } from '../../store/json-file.js';

const FORMAT_VERSION = 1;
const portFile = z.object({ version: z.literal(FORMAT_VERSION), port: z.int().min(1).max(65_535) });

export function getPortFile(home: string): string {
  return path.join(home, 'ui.json');
}

/** Returns nothing if the file is missing or damaged. */
export function readRememberedPort(home: string): number | undefined {
  try {
    return readJsonFile(getPortFile(home), portFile)?.port;
  } catch {
    return undefined;
  }
}

export function rememberPort(home: string, port: number): void {
  saveText(getPortFile(home), `${JSON.stringify({ version: FORMAT_VERSION, port })}\n`, OWNER_ONLY);
}
