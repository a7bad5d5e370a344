import { CLOUDS } from './clouds.js';
import { HOSTED } from './hosted.js';
import { LOCAL } from './local.js';
import type { Preset } from './preset.js';

export const PRESETS: ReadonlyMap<string, Preset> = new Map(Object.entries({ ...HOSTED, ...CLOUDS, ...LOCAL }));
