import { describeMissingDefaultModel } from '../config/config.js';
import { listPooledIds } from '../config/pools.js';
import { maskSecrets } from '../config/secrets.js';
import { parseTargetArgument } from '../config/targets.js';
import { Examination, REPLY_TIMEOUT_SECONDS, type TriedTarget } from '../doctor/examination.js';
import type { DoctorFinding } from '../doctor/finding.js';
import { Engine } from '../engine/engine.js';
import { listClaudeCodeConflicts } from './agents/claude-code/conflicts.js';
import { BUILTINS } from './common/builtins.js';
import { createConfigCommand, getConfigSource, parseSeconds } from './common/command.js';
import { toPrintable, toPrintableLines, toRouteName } from './common/format.js';
import { formatTargetTable } from './report/doctor-table.js';

const HELP = `
The requests go through your plugins and transformers, and the provider bills
them as usual. Three have a prompt and tools of Claude Code's size, about 11,000
tokens each. A target that serves only background or webSearch gets two small
ones. It may also send 120 probes, and its findings replace what was learned of
the target.

A failure comes with its fix, and makes the exit code 1. These are only
warnings:
  - an edit that does not fit the file, or an image that is described wrongly
  - a window that is unknown or under 32,000 tokens
  - a reply that needed a retry or another key
  - a variable or a setting of Claude Code that works against the router

In the table, "unsure" follows a warning, and "-" was not tried.`;

const command = createConfigCommand('doctor', 'try each routed target with what a real session needs')
  .argument('[targets...]', 'try these "provider,model" targets instead')
  .option('--timeout <seconds>', 'how long to wait for each reply', parseSeconds, REPLY_TIMEOUT_SECONDS)
  .addHelpText('after', HELP);

export default command.action(async (namedTargets: string[], { timeout }: { timeout: number }) => {
  const engine = await Engine.start({ ...getConfigSource(command), projectDir: process.cwd() }, BUILTINS);
  try {
    const { config, models, warnings } = engine.liveConfig.current;
    if (!config.router.default && namedTargets.length === 0) throw new Error(describeMissingDefaultModel(config));
    const printFinding = ({ level, text, fix }: DoctorFinding): void => {
      const lines = `  ${level.padEnd(7)}  ${text}${fix ? `\n  fix      ${fix}` : ''}`;
      console.log(toPrintableLines(maskSecrets(lines, config.secrets)));
    };

    const given = namedTargets.length > 0 ? namedTargets.map(parseTargetArgument) : listPooledIds(config.router);
    const ids = [...new Set(given.map((id) => models.resolve(id).id))];
    for (const id of ids) engine.listRefresher.refresh(config, id);
    const failed = new Set<string>();
    const tried: TriedTarget[] = [];
    for (const [index, id] of ids.entries()) {
      const roles = models.listPoolPlaces(id).map(toRouteName);
      console.log(`[${index + 1}/${ids.length}] ${toPrintable(id)}${roles.length > 0 ? ` (${roles.join(', ')})` : ''}`);
      const examination = new Examination(engine, id, { timeoutMs: timeout * 1000 });
      for await (const finding of examination.run()) {
        printFinding(finding);
        if (finding.level === 'failed') failed.add(id);
      }
      if (examination.tried) tried.push(examination.tried);
    }

    const settingsFindings: DoctorFinding[] = [
      ...warnings.map((text): DoctorFinding => ({ level: 'warning', text })),
      ...listClaudeCodeConflicts(process.env, process.cwd(), config.server.port),
    ];
    console.log('Settings');
    if (settingsFindings.length === 0) printFinding({ level: 'ok', text: 'nothing conflicts' });
    settingsFindings.forEach(printFinding);
    if (tried.length > 0) console.log(`\n${formatTargetTable(tried)}`);
    console.log(`\nWorking targets: ${ids.length - failed.size} of ${ids.length}.`);
    if (failed.size > 0) process.exitCode = 1;
  } finally {
    await engine.close();
  }
});
