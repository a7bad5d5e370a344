import fs from 'node:fs';
import net from 'node:net';
import { Option } from 'commander';
import { errorCode, errorMessage } from '../base/thrown.js';
import { createFixture } from '../capture/replay/fixture.js';
import { replayRequest, withScratchFolder } from '../capture/replay/run.js';
import { ConfigError } from '../config/config-error.js';
import { loadConfig, locateConfig } from '../config/load.js';
import { findTargetProblem, parseTargetArgument } from '../config/targets.js';
import { parseRequest } from '../messages/parse-request.js';
import type { Fixture } from '../plugin-api/testing.js';
import { type Capture, getCapturePath, readCapture } from '../store/captures.js';
import { BUILTINS } from './common/builtins.js';
import { createConfigCommand, getConfigSource } from './common/command.js';
import { escapeControlCharacters } from './common/format.js';
import { formatBothAnswers, formatDifferences } from './replay/report.js';

interface ReplayFlags {
  target?: string;
  fixture?: string | true;
}

const HELP = `
Only requests to /v1/messages can be replayed. No replay is written to the
history, and plugins get an empty dataDir.

A plain replay uses the captured replies, so neither it nor a plugin opens a
connection. In its output, "-" is the capture and "+" is today. New ids are
numbered before comparing, and credential headers are left out. If today's
target speaks another protocol, only the request is compared. The exit code is 0
with or without a difference.

A replay does not know which targets were in a cooldown, or what the router had
learned. It sees a hang-up or a timeout only as a reply that ends early. These
can show as differences under an unchanged config.

With --target, the request costs that model's price, no tool is run, and the
exit code is 1 if the model fails. This is the only form that works on a capture
with parts left out, and only if its request was kept.

A fixture never overwrites a file. Keys and the ids of the session and the user
are taken out, but the whole conversation stays, so read it before you share it.`;

const command = createConfigCommand('replay', "run a captured request through today's config, and show the difference")
  .argument('<capture>', 'a capture of `ccr code --monitor`: its file, or its request id')
  .option('--target <provider,model>', 'really send it to this model, and show both answers', parseTargetArgument)
  .addOption(new Option('--fixture [file]', 'write it as a test case (default: standard output)').conflicts('target'))
  .addHelpText('after', HELP);

export default command.action(async (name: string, options: ReplayFlags) => {
  try {
    console.log(escapeControlCharacters(await replay(name, options)));
  } catch (error) {
    // An error's message may quote the capture, so it is escaped too.
    throw new Error(escapeControlCharacters(errorMessage(error)), { cause: error });
  }
});

async function replay(name: string, { target, fixture }: ReplayFlags): Promise<string> {
  const source = { ...getConfigSource(command), projectDir: process.cwd() };
  const capture = findCapture(name, locateConfig(source).home, target === undefined);
  const request = parseRequest(structuredClone(capture.request.body));
  const config = loadConfig(source);
  if (fixture !== undefined) return saveFixture(createFixture(capture, config), fixture);

  const { projectDir } = source;
  const replayOptions = {
    config,
    builtins: BUILTINS,
    request,
    headers: capture.request.headers,
    id: capture.id,
    projectDir,
  };
  if (target === undefined) {
    refuseConnections();
    const result = await withScratchFolder((dataDir) =>
      replayRequest({ ...replayOptions, dataDir, capturedCalls: capture.calls }),
    );
    return formatDifferences(capture, result, config.secrets);
  }
  const problem = findTargetProblem(config.providers, target);
  if (problem) throw new Error(`--target: ${problem}`);
  const result = await withScratchFolder((dataDir) => replayRequest({ ...replayOptions, dataDir, target }));
  if (result.answer.error) process.exitCode = 1;
  return formatBothAnswers(capture, result);
}

function findCapture(name: string, home: string, needsReplies: boolean): Capture {
  const file = fs.existsSync(name) || /[/\\]/.test(name) ? name : getCapturePath(home, name.replace(/\.json$/, ''));
  const createError = (message: string): Error => new ConfigError(file, [{ place: '', message }]);
  const capture = readCapture(file);
  if (!capture)
    throw createError('there is no such capture. `ccr code --monitor` saves them, and `ccr logs` lists the ids');
  const { omitted, request } = capture;
  if (!/\/messages(\?|$)/.test(request.path)) {
    throw createError(`is a request to ${request.path}, and only those to /v1/messages can be replayed`);
  }
  if (omitted.length > 0 && (needsReplies || !request.body)) {
    const advice = request.body ? ' --target can still send its request.' : '';
    throw createError(`cannot be replayed, since parts were left out: ${omitted.join(', ')}.${advice}`);
  }
  return capture;
}

/**
 * Blocks every connection from this process. Providers' replies are played back, but a plugin may use the network
 * itself.
 */
function refuseConnections(): void {
  net.Socket.prototype.connect = () => {
    throw new Error('ccr replay is offline, and opens no connection without --target');
  };
}

function saveFixture(fixture: Fixture, file: string | true): string {
  const json = JSON.stringify(fixture, null, 2);
  if (file === true) return json;
  try {
    fs.writeFileSync(file, `${escapeControlCharacters(json)}\n`, { flag: 'wx', mode: 0o600 });
  } catch (error) {
    const reason = errorCode(error) === 'EEXIST' ? 'it exists. Remove it, or name another file' : errorMessage(error);
    throw new Error(`Cannot write ${file}: ${reason}.`);
  }
  return `Wrote ${file}. It holds the whole conversation, so read it before you share it.`;
}
