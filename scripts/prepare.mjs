// Installs a checkout's dependencies and builds it, skipping either step if its inputs have not changed. This script
// runs before anything is installed, so it imports only Node's own modules. It prints to stderr, so that the output of
// `npm start -- COMMAND` can be piped.
import { spawnSync } from 'node:child_process';
import { createHash, randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const resolveInRoot = (name) => path.join(root, name);
const TSC = resolveInRoot('node_modules/typescript/bin/tsc');
const CATALOGUE = 'src/models/catalogue/data';

function hashInputs(inputs) {
  const hash = createHash('sha256');
  const add = (name) => {
    const stats = fs.statSync(resolveInRoot(name), { throwIfNoEntry: false });
    if (stats?.isFile()) hash.update(name).update(fs.readFileSync(resolveInRoot(name)));
    if (stats?.isDirectory())
      for (const entry of fs.readdirSync(resolveInRoot(name)).sort()) add(path.join(name, entry));
  };
  inputs.forEach(add);
  return hash.digest('hex');
}

function runIfChanged(inputs, stampFile, work) {
  const stamp = hashInputs(inputs);
  const file = resolveInRoot(stampFile);
  if (fs.existsSync(file) && fs.readFileSync(file, 'utf8') === stamp) return;
  work();
  fs.writeFileSync(file, stamp);
}

function run(command, args, options) {
  const { status, error, stdout } = spawnSync(command, args, { cwd: root, stdio: ['ignore', 2, 2], ...options });
  if (error) console.error(`Could not run ${command}: ${error.message}`);
  if (status !== 0) process.exit(status ?? 1);
  return String(stdout);
}

function install() {
  console.error('Installing dependencies...');
  // When npm runs this script, its own flags, such as --global, are inherited. These flags override them.
  const localFlags = ['--no-global', '--location=project', '--no-dry-run'];
  // On Windows npm is a .cmd file, which only a shell can run.
  run('npm', ['ci', '--ignore-scripts', '--include=dev', ...localFlags], { shell: process.platform === 'win32' });
}

/**
 * The SQLite package has an install script and 11 MB of C source, and its prebuilt binaries need neither. Only the
 * files needed at run time are shipped, in dist/node_modules, where Node and TypeScript look first.
 */
function embedSqlite() {
  const [from, to] = ['node_modules', 'dist/node_modules'].map((folder) =>
    resolveInRoot(`${folder}/@photostructure/sqlite`),
  );
  for (const file of ['LICENSE', 'dist/index.mjs', 'dist/index.d.ts', 'prebuilds']) {
    fs.cpSync(path.join(from, file), path.join(to, file), { recursive: true });
  }
  const { name, version, license, exports } = JSON.parse(fs.readFileSync(path.join(from, 'package.json'), 'utf8'));
  fs.writeFileSync(path.join(to, 'package.json'), JSON.stringify({ name, version, license, exports }));
}

/** Deletes the declaration files that the public API does not import, since users cannot reach them. */
function dropPrivateTypes() {
  const args = [TSC, '--ignoreConfig', '--listFilesOnly', '--module', 'nodenext', 'dist/src/index.d.ts'];
  const listed = run(process.execPath, args, { stdio: ['ignore', 'pipe', 2] }).split(/\r?\n/);
  const reached = new Set(listed.map((file) => path.resolve(root, file)));
  for (const name of fs.readdirSync(resolveInRoot('dist'), { recursive: true })) {
    const file = resolveInRoot(`dist/${name}`);
    if (file.endsWith('.d.ts') && !reached.has(file)) fs.rmSync(file);
  }
}

/**
 * Empties dist. Windows refuses to delete a binary that a running router has loaded, but lets it be moved. So binaries
 * are moved aside, and one that is still in use is left there for a later build to delete.
 */
function removeOldBuild() {
  const [dist, aside] = [resolveInRoot('dist'), resolveInRoot('dist/.in-use')];
  fs.mkdirSync(aside, { recursive: true });
  for (const name of fs.readdirSync(dist, { recursive: true })) {
    if (name.endsWith('.node')) fs.renameSync(path.join(dist, name), path.join(aside, randomUUID()));
  }
  for (const entry of fs.readdirSync(dist).map((name) => path.join(dist, name))) {
    try {
      fs.rmSync(entry, { recursive: true });
    } catch (error) {
      if (entry !== aside) throw error;
    }
  }
}

function build() {
  console.error('Building...');
  removeOldBuild();
  run(process.execPath, [TSC]);
  run(process.execPath, [resolveInRoot('scripts/bundle.mjs')]);
  run(process.execPath, [resolveInRoot('node_modules/vite/bin/vite.js'), 'build', 'src/dashboard']);
  fs.cpSync(resolveInRoot(CATALOGUE), resolveInRoot(`dist/${CATALOGUE}`), { recursive: true });
  dropPrivateTypes();
  embedSqlite();
  run(process.execPath, [resolveInRoot('scripts/json-schema/generate.mjs')]);
  fs.chmodSync(resolveInRoot('dist/src/cli/main.js'), 0o755);
}

/**
 * For `npm install -g GIT_URL`, npm builds a temporary clone with a second npm process. That process inherits --global,
 * and replaces the folder being installed with a link to the clone, which is later deleted. This function restores the
 * folder. Nothing is lost: the folder was still empty, because npm unpacks a package that has `bundleDependencies`
 * before any of its dependencies.
 */
function undoLinkToClone() {
  const { _PACOTE_NO_PREPARE_: inClone, npm_config_global_prefix: prefix, npm_package_name: name } = process.env;
  if (!inClone || !prefix || !name) return;
  const folder = path.join(prefix, process.platform === 'win32' ? '' : 'lib', 'node_modules', name);
  if (!fs.existsSync(folder) || fs.realpathSync(folder) !== fs.realpathSync(root)) return;
  fs.unlinkSync(folder);
  fs.mkdirSync(folder);
}

undoLinkToClone();
// npm runs this script at the end of its own install, and then there is no need to install again.
const justInstalled =
  process.env.npm_lifecycle_event === 'prepare' && fs.existsSync(resolveInRoot('node_modules/typescript'));
runIfChanged(['package-lock.json'], 'node_modules/.installed', justInstalled ? () => {} : install);
runIfChanged(['scripts', 'src', 'transformers', 'plugins', 'tsconfig.json', 'package-lock.json'], 'dist/.built', build);
