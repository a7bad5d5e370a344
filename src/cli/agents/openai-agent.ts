// What the agents that speak one of OpenAI's protocols have in common. Each of them is a file beside this one.

import { AGENT_HEADER } from '../../clients/identify.js';
import type { Models } from '../../models/models.js';
import { listModelChoices } from '../../routing/model-choices.js';
import { findEndOfFlags } from '../common/arguments.js';
import type { AgentCommand, Connection, Launcher } from '../launch/launcher.js';
import { chooseLaunchModel, describeLaunchModel, type LaunchModel } from '../launch/model.js';
import { createNoProxyVariables } from '../launch/no-proxy.js';

/**
 * The agents read the router's key from this variable, so that it is in no file and on no command line. `CCR_API_KEY`
 * would not do, since a router that is started from the same shell takes that for its own admin key.
 */
export const KEY_VARIABLE = 'CCR_CLIENT_KEY';
/** The model for titles and other small jobs. */
export const BACKGROUND_MODEL = 'ccr-background';

const MAX_OUTPUT_TOKENS = 32_000;
/** An agent keeps room for its longest reply free, so on a small model that reply is limited to a share of the window. */
const MAX_OUTPUT_SHARE = 0.25;

export interface OfferedModel {
  id: string;
  label: string;
  contextWindow: number;
  maxOutput: number;
}

/** What an agent has to be told of the router. */
export interface RouterDetails {
  /** The router's URL, with `/v1`. */
  baseUrl: string;
  /** Headers that the agent is to send with each request. */
  headers: Record<string, string>;
  /** The model to start on. */
  model: OfferedModel;
  /** The models for the agent's own picker, with `model` and `BACKGROUND_MODEL` among them. */
  models: OfferedModel[];
}

/** How to point an agent at a router for good. */
export interface AgentSetup {
  env: Record<string, string>;
  /** Text for the user to merge into one of the agent's own files. */
  file?: { path: string; text: string };
}

export interface OpenAiAgent extends Pick<Launcher, 'name' | 'title'> {
  npmPackage: string;
  /** What the agent expects before a model's name in `--model`. */
  modelPrefix?: string;
  /** Matches what the agent allows after a model's name in `--model`. */
  modelSuffix?: RegExp;
  /** First arguments that call no model, and that the agent would not recognise after arguments of ours. */
  ownCommands?: string[];
  /** The flags that would send requests past the router. Each is tested as `FLAG=NEXT_ARGUMENT`, unless it has a `=`. */
  bypassFlags?: RegExp[];
  /** Sets the agent up for one run. Its `files` are written in `folder`. */
  createCommand(router: RouterDetails, args: string[], folder: string): AgentCommand;
  createSetup(router: RouterDetails): AgentSetup;
}

export function createLauncher(agent: OpenAiAgent, givenArgs: string[]): Launcher {
  return {
    name: agent.name,
    title: agent.title,
    installAdvice: `Install it with \`npm install -g ${agent.npmPackage}\`, or set launch.programs.${agent.name}.`,
    createCommand(launch) {
      if (agent.ownCommands?.includes(givenArgs[0] ?? ''))
        return { args: givenArgs, env: launch.models.config.launch.env };
      refuseBypass(agent, givenArgs);
      const { args, model } = resolveModelArgument(agent, launch.models, givenArgs);
      const command = agent.createCommand(describeRouter(agent, launch, model), args, launch.folder);
      const env = { ...createCommonVariables(launch), ...command.env, ...launch.models.config.launch.env };
      return { ...command, env, notices: model.notices };
    },
  };
}

export function createSetup(agent: OpenAiAgent, connection: Connection): AgentSetup {
  const setup = agent.createSetup(describeRouter(agent, connection, chooseLaunchModel(connection.models)));
  return { ...setup, env: { ...createCommonVariables(connection), ...setup.env } };
}

function createCommonVariables({ url, key }: Connection): Record<string, string> {
  return { [KEY_VARIABLE]: key, ...createNoProxyVariables(url, process.env) };
}

/** Someone who asked for the router must not have their prompts sent to another provider without a word. */
function refuseBypass({ name, title, bypassFlags = [] }: OpenAiAgent, args: string[]): void {
  const flags = args.slice(0, findEndOfFlags(args));
  const bypass = flags.findLast((flag, index) => {
    const spelling = flag.includes('=') ? flag : `${flag}=${flags[index + 1] ?? ''}`;
    return bypassFlags.some((pattern) => pattern.test(spelling));
  });
  if (bypass === undefined) return;
  throw new Error(
    `"${bypass}" would take ${title} past the router. Leave it out and choose with --model, or run ${name} without ccr.`,
  );
}

/** Finds the model that `-m` or `--model` chooses, and returns the arguments with the router's name for it. */
function resolveModelArgument(
  { modelPrefix = '', modelSuffix }: OpenAiAgent,
  models: Models,
  givenArgs: string[],
): { args: string[]; model: LaunchModel } {
  const end = findEndOfFlags(givenArgs);
  const flags = givenArgs.slice(0, end).flatMap((arg) => /^(-m|--model)=(.*)$/s.exec(arg)?.slice(1) ?? arg);
  const index = flags.findLastIndex((_, at) => flags[at - 1] === '-m' || flags[at - 1] === '--model');
  const value = flags[index];
  if (value === undefined) return { args: givenArgs, model: chooseLaunchModel(models) };
  const suffix = modelSuffix?.exec(value)?.[0] ?? '';
  const name = value.slice(value.startsWith(modelPrefix) ? modelPrefix.length : 0, value.length - suffix.length);
  const model = chooseLaunchModel(models, name);
  return { args: [...flags.with(index, modelPrefix + model.name + suffix), ...givenArgs.slice(end)], model };
}

function describeRouter(agent: OpenAiAgent, { url, models }: Connection, chosen: LaunchModel): RouterDetails {
  const labels = new Map(listModelChoices(models).map(({ id, label }) => [id, label]));
  const offer = (id: string): OfferedModel => {
    const { maxOutput = MAX_OUTPUT_TOKENS, moveThreshold = Infinity, ...model } = describeLaunchModel(models, id);
    const contextWindow = Math.min(model.contextWindow, moveThreshold);
    const outputLimits = [maxOutput, MAX_OUTPUT_TOKENS, Math.floor(contextWindow * MAX_OUTPUT_SHARE)];
    return { id, label: labels.get(id) ?? id, contextWindow, maxOutput: Math.min(...outputLimits) };
  };
  return {
    baseUrl: `${url}/v1`,
    headers: { [AGENT_HEADER]: agent.name },
    model: offer(chosen.name),
    models: [...new Set([...labels.keys(), chosen.name, BACKGROUND_MODEL])].map(offer),
  };
}
