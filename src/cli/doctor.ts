import { InvalidArgumentError } from 'commander';
import { type Config, setUpAdvice } from '../config/config.js';
import { listPools } from '../config/pools.js';
import { maskSecrets } from '../config/secrets.js';
import { Engine } from '../engine/engine.js';
import type { Models } from '../models/models.js';
import type { Target } from '../models/target.js';
import { clientFindings } from './agents/claude-code/conflicts.js';
import { BUILTINS } from './common/builtins.js';
import { configCommand, sourceOf } from './common/command.js';
import { printable, printableLines, routeName } from './common/format.js';
import type { Finding } from './doctor/finding.js';
import { TrialTurn } from './doctor/turn.js';
import { SMALLEST_WINDOW } from './setup/describe.js';

/** These get short requests, not whole conversations. */
const BRIEF_ROLES = ['background', 'webSearch'];

const LIST_WAIT_MS = 5000;

const command = configCommand('doctor', 'send each routed target a small real tool-calling turn')
  .argument('[targets...]', 'try these "provider,model" targets instead')
  .option('--timeout <seconds>', 'how long to wait for each reply', parseSeconds, 120);

export default command.action(async (named: string[], { timeout }: { timeout: number }) => {
  const engine = await Engine.start({ ...sourceOf(command), projectDir: process.cwd() }, BUILTINS);
  try {
    const { config, models, warnings } = engine.liveConfig.current;
    if (!config.router.default && named.length === 0) throw new Error(setUpAdvice(config));
    const show = ({ level, text, fix }: Finding): void => {
      const lines = `  ${level.padEnd(7)}  ${text}${fix ? `\n  fix      ${fix}` : ''}`;
      console.log(printableLines(maskSecrets(lines, config.secrets)));
    };

    const ids = [...new Set((named.length > 0 ? named : routed(config)).map((id) => models.resolve(id).id))];
    for (const id of ids) engine.listRefresher.refresh(config, id);
    await engine.listRefresher.settle(LIST_WAIT_MS);
    const failed = new Set<string>();
    for (const [index, id] of ids.entries()) {
      const target = models.resolve(id);
      const roles = rolesOf(models, id);
      console.log(`[${index + 1}/${ids.length}] ${printable(id)}${roles.length > 0 ? ` (${roles.join(', ')})` : ''}`);
      if (config.providers.get(target.provider)?.agent) {
        show({ level: 'warning', text: 'not tried, since it would set an agent to work on this machine' });
        continue;
      }
      for await (const finding of new TrialTurn(engine, target, timeout * 1000).run()) {
        show(finding);
        if (finding.level === 'failed') failed.add(id);
      }
      const isBrief = roles.length > 0 && roles.every((role) => BRIEF_ROLES.includes(role));
      if (!isBrief) windowFindings(target).forEach(show);
    }

    const settings: Finding[] = [
      ...warnings.map((text): Finding => ({ level: 'warning', text })),
      ...clientFindings(process.env, process.cwd(), config.server.port),
    ];
    console.log('Settings');
    if (settings.length === 0) show({ level: 'ok', text: 'nothing conflicts' });
    settings.forEach(show);
    console.log(`\nWorking targets: ${ids.length - failed.size} of ${ids.length}.`);
    if (failed.size > 0) process.exitCode = 1;
  } finally {
    await engine.close();
  }
});

function routed(config: Config): string[] {
  return listPools(config.router).flatMap(([, pool]) => pool.targets);
}

function rolesOf(models: Models, id: string): string[] {
  return listPools(models.config.router)
    .filter(([, { targets }]) => targets.some((target) => models.resolve(target).id === id))
    .map(([place]) => routeName(place));
}

function windowFindings({ contextWindow, provider, model }: Target): Finding[] {
  const setting = `contextWindow under providers.${provider}.models["${model}"]`;
  if (contextWindow === undefined) {
    return [
      { level: 'warning', text: 'its window is unknown, so Claude Code may compact too late', fix: `Set ${setting}.` },
    ];
  }
  if (contextWindow >= SMALLEST_WINDOW) return [];
  const [has, needs] = [contextWindow, SMALLEST_WINDOW].map((tokens) => tokens.toLocaleString('en-US'));
  const text = `its window of ${has} tokens is too small for Claude Code, which would compact on most turns`;
  return [{ level: 'warning', text, fix: `Run it with ${needs} or more and set ${setting}, or choose another model.` }];
}

function parseSeconds(text: string): number {
  const seconds = Number(text);
  if (seconds > 0 && seconds <= 86_400) return seconds;
  throw new InvalidArgumentError('Give a number of seconds, above 0 and at most 86400.');
}
