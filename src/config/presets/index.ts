import { CLOUD_PRESETS } from './clouds.js';
import { HOSTED_PRESETS } from './hosted.js';
import { LOCAL_PRESETS } from './local.js';
import type { Preset } from './preset.js';

export const PRESETS: ReadonlyMap<string, Preset> = new Map(
  Object.entries({ ...HOSTED_PRESETS, ...CLOUD_PRESETS, ...LOCAL_PRESETS }),
);
