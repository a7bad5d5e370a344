// Installs and builds a checkout, each only when its inputs have changed. It runs before anything is installed, so it
// imports only Node, and it prints to stderr, so that `npm start -- COMMAND` can be piped.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const inRoot = (name) => path.join(root, name);

function fingerprint(inputs) {
  const hash = createHash('sha256');
  const add = (name) => {
    const stats = fs.statSync(inRoot(name), { throwIfNoEntry: false });
    if (stats?.isFile()) hash.update(name).update(fs.readFileSync(inRoot(name)));
    if (stats?.isDirectory()) for (const entry of fs.readdirSync(inRoot(name)).sort()) add(path.join(name, entry));
  };
  inputs.forEach(add);
  return hash.digest('hex');
}

function whenChanged(inputs, stampFile, work) {
  const stamp = fingerprint(inputs);
  const file = inRoot(stampFile);
  if (fs.existsSync(file) && fs.readFileSync(file, 'utf8') === stamp) return;
  work();
  fs.writeFileSync(file, stamp);
}

function run(command, args, options) {
  const { status, error } = spawnSync(command, args, { cwd: root, stdio: ['ignore', 2, 2], ...options });
  if (error) console.error(`Could not run ${command}: ${error.message}`);
  if (status !== 0) process.exit(status ?? 1);
}

function install() {
  console.error('Installing dependencies...');
  // On Windows npm is a .cmd file, which only a shell can run.
  run('npm', ['ci', '--ignore-scripts', '--include=dev'], { shell: process.platform === 'win32' });
}

function build() {
  console.error('Building...');
  fs.rmSync(inRoot('dist'), { recursive: true, force: true });
  run(process.execPath, [inRoot('node_modules/typescript/bin/tsc')]);
  run(process.execPath, [inRoot('node_modules/vite/bin/vite.js'), 'build', 'src/dashboard']);
  fs.chmodSync(inRoot('dist/src/cli/main.js'), 0o755);
}

// npm runs this script at the end of its own install.
const justInstalled = process.env.npm_lifecycle_event === 'prepare' && fs.existsSync(inRoot('node_modules/typescript'));
whenChanged(['package-lock.json'], 'node_modules/.installed', justInstalled ? () => {} : install);
whenChanged(['src', 'transformers', 'plugins', 'tsconfig.json', 'package-lock.json'], 'dist/.built', build);
