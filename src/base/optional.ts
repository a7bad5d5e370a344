import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { RouterError } from './errors.js';
import { errorCode, errorMessage } from './thrown.js';

/**
 * Loads packages that may not be installed. If `load` fails, it throws a `RouterError` that names `feature` and gives
 * the command to install `packages`. You write the `import()` yourself, so the module keeps its types.
 *
 * @example
 * ```ts
 * const vega = await importOptional('The charts plugin', ['vega'], () => import('vega'));
 * ```
 */
export async function importOptional<T>(feature: string, packages: string[], load: () => Promise<T>): Promise<T> {
  try {
    return await load();
  } catch (error) {
    const why = /MODULE_NOT_FOUND/.test(errorCode(error) ?? '')
      ? 'is not installed'
      : `does not load (${errorMessage(error).split('\n')[0]})`;
    throw new RouterError(
      'notSetUp',
      `${feature} needs a package that ${why}. ${describeInstall(packages)}, and restart ccr.`,
    );
  }
}

/** Returns the install command, which depends on whether ccr is a checkout, a project's dependency or global. */
function describeInstall(packages: string[]): string {
  const require = createRequire(import.meta.url);
  const manifest = require.resolve('ccr-router/package.json');
  const peers = new Map<string, string>(Object.entries(require(manifest).peerDependencies));
  // Node resolves a plugin's own imports from the plugin's file, and never among the global packages.
  if (!packages.every((name) => peers.has(name))) {
    return `Run "npm install ${packages.join(' ')}" in the plugin's folder`;
  }

  // "^2.6.0" becomes "2" and "^0.3.1" becomes "0.3", so that the command needs no quotes in any shell.
  const wanted = packages.map((name) => `${name}@${peers.get(name)?.match(/(0\.)?\d+/)?.[0]}`).join(' ');
  const root = path.dirname(manifest);
  const [installFolder = root] = root.split(`${path.sep}node_modules${path.sep}`);
  if (installFolder === root) return `Run "npm ci --ignore-scripts --include=dev" in ${root}`;
  if (fs.existsSync(path.join(installFolder, 'package.json'))) return `Run "npm install ${wanted}" in ${installFolder}`;
  const prefix = process.platform === 'win32' ? installFolder : path.dirname(installFolder);
  return `Run "npm install -g --prefix . ${wanted}" in ${prefix}`;
}
