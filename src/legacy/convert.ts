// The old file in our format. Reading it in place and `ccr import` both start here, so they cannot differ.
import fs from 'node:fs';
import path from 'node:path';
import { isObject, type JsonObject } from '../base/json.js';
import { validate } from '../base/validation.js';
import { ConfigError } from '../config/config-error.js';
import { type Env, isFolder } from '../config/files.js';
import type { Conversion } from '../config/foreign.js';
import { userHome } from '../config/paths.js';
import { Draft } from './draft.js';
import { convertProviders } from './providers.js';
import { convertRoles, type Roles } from './roles.js';
import { isInUse, type OldConfig, oldConfig } from './schema.js';
import { convertLaunch, convertLog, convertServer } from './settings.js';
import { escapeUnset, isScalar, rewriteReferences } from './variables.js';

const LEFT_BEHIND = {
  StatusLine: '`ccr code` shows a status line of its own',
  plugins: '`ccr usage` and the dashboard report on requests',
  Plugins: '`ccr usage` and the dashboard report on requests',
  forceUseImageAgent: 'an image in the last message goes to Router.image',
};

/** Variables that are read without a reference in the file. */
const IMPLIED = /^(GOOGLE_\w+|SERVICE_PORT|HTTP_PROXY|NO_PROXY|NODE_EXTRA_CA_CERTS)$/i;

export function convert(written: unknown, file: string, environment: Env): Conversion {
  if (!isObject(written)) throw new ConfigError(file, [{ place: '', message: 'must hold an object' }]);
  const { value, used } = rewriteReferences(written);
  const { value: old, problems } = validate(oldConfig, value);
  if (problems) throw new ConfigError(file, problems);

  const extra = Object.keys(old).filter((key) => !Object.hasOwn(oldConfig.shape, key));
  const own = Object.fromEntries(extra.filter((key) => isScalar(old[key])).map((key) => [key, String(old[key])]));
  const implied = Object.fromEntries(Object.entries(own).filter(([key]) => IMPLIED.test(key)));
  const variables = new Draft(file, environment).expand(implied);
  const draft = new Draft(file, { ...environment, ...variables });
  const unknown = extra.filter((key) => !(key in own && (used.has(key) || key in implied)));
  draft.warnOfUnknownKeys([], unknown, oldConfig.shape);
  warnOfLeftBehind(old, draft);

  const providers = convertProviders(old, draft);
  const roles = convertRoles(old, [...providers.keys()], draft);
  const content = {
    version: 1,
    server: convertServer(old, draft),
    log: convertLog(old, draft),
    launch: convertLaunch(old, draft),
    providers: Object.fromEntries(providers),
    router: roles.router,
    plugins: pluginsFor(old, roles, own, draft),
  };
  // By way of JSON, which drops the keys that are not set.
  return { content: JSON.parse(JSON.stringify(content)), variables, warnings: draft.warnings, places: draft.places };
}

function warnOfLeftBehind(old: OldConfig, draft: Draft): void {
  for (const [key, instead] of Object.entries(LEFT_BEHIND)) {
    if (isInUse(old[key])) draft.warn(key, `is not carried over: ${instead}`);
  }
  const presets = path.join(draft.folder, 'presets');
  if (isFolder(presets) && fs.readdirSync(presets).length > 0) {
    draft.warn(
      '',
      `the presets in ${presets} are not carried over. Make a config of each, and choose it with --config`,
    );
  }
}

function pluginsFor(old: OldConfig, { fallback, threshold }: Roles, own: JsonObject, draft: Draft): unknown[] {
  const plugins: unknown[] = [];
  const add = (name: string, origin: string, options: JsonObject): string => {
    const place = `plugins[${plugins.push([name, options]) - 1}]`;
    draft.places.set(place, origin);
    return place;
  };
  const fileAt = (key: 'CUSTOM_ROUTER_PATH' | 'REWRITE_SYSTEM_PROMPT'): string | undefined => {
    const file = old[key] && draft.pathOf(old[key]);
    if (!file || fs.existsSync(draft.expand(file))) return file;
    draft.warn(key, `is ignored, since there is no file ${draft.expand(file)}`);
    return undefined;
  };
  const [script, prompt] = [fileAt('CUSTOM_ROUTER_PATH'), fileAt('REWRITE_SYSTEM_PROMPT')];

  if ((script || isInUse(old.transformers)) && isInUse(own)) {
    add('legacy:environment', 'the top-level keys', { variables: escapeUnset(own, draft.variables) });
  }
  if (prompt) add('legacy:system-prompt', 'REWRITE_SYSTEM_PROMPT', { file: prompt });
  const claudeFolder = draft.variables.CLAUDE_CONFIG_DIR ?? path.join(userHome(draft.variables), '.claude');
  const routing = add('legacy:routing', script ? 'CUSTOM_ROUTER_PATH' : 'Router', {
    threshold,
    fallback: isInUse(fallback) ? fallback : undefined,
    projects: { settings: draft.folder, transcripts: path.join(claudeFolder, 'projects') },
    script: script && { path: script, config: escapeUnset(old, draft.variables) },
  });
  draft.places.set(`${routing}[1].fallback`, 'fallback').set(`${routing}[1].threshold`, 'Router.longContextThreshold');
  return plugins;
}
