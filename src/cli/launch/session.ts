import type { JsonObject } from '../../messages/json.js';
import type { Runtime } from '../../server/runtime.js';

/** The settings that install `ccr statusline` for this launch, unless the user has a status line. */
export function statusLineSettings(_own: JsonObject): JsonObject {
  return {};
}

/** Starts watching the launch's requests. The result sums them up. */
export function watchLaunch(_runtime: Runtime): () => string | undefined {
  return () => undefined;
}
