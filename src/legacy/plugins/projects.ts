// Reads claude-code-router's per-session and per-project files, whose `Router` replaces the global one. They are read
// on every request.
import fs from 'node:fs';
import path from 'node:path';
import { ConfigError, type Context, isObject, parseJson } from 'ccr-router/plugin-api';
import { z } from 'zod';
import { errorCode, errorMessage } from '../../base/thrown.js';
import { validate } from '../../base/validation.js';
import { readJson5 } from '../../config/files.js';
import { type LegacyRouter, legacyRouter } from '../schema.js';

export const projectFolders = z.strictObject({ settings: z.string(), transcripts: z.string() });
type ProjectFolders = z.infer<typeof projectFolders>;

const projectFile = z.looseObject({ Router: legacyRouter.optional() }).optional();

/** Returns the request's session id. The id becomes part of a file path, so only a plain word is accepted. */
export function findSessionId({ request: { metadata }, sessionId }: Context): string | undefined {
  const user = isObject(metadata) && typeof metadata.user_id === 'string' ? metadata.user_id : '';
  const fields = parseJson(user);
  const id = (isObject(fields) ? fields.session_id : user.split('_session_')[1]) ?? sessionId;
  return typeof id === 'string' && /^[\w-]{1,128}$/.test(id) ? id : undefined;
}

export function findProjectRouter(
  ctx: Context,
  folders: ProjectFolders,
  session: string | undefined,
): LegacyRouter | undefined {
  try {
    const project = findProjectName(folders, session, ctx.projectDir);
    if (!project) return undefined;
    for (const name of session ? [session, 'config'] : ['config']) {
      const file = path.join(folders.settings, project, `${name}.json`);
      const { value, problems } = validate(projectFile, readJson5(file));
      if (problems) throw new ConfigError(file, problems);
      if (!value?.Router) continue;
      ctx.note(`used the Router of ${file}`);
      return value.Router;
    }
  } catch (error) {
    const message = `a project's file is ignored: ${errorMessage(error)}`;
    ctx.note(message);
    ctx.log.warn(message);
  }
  return undefined;
}

/**
 * Returns the name of the project whose folder holds the session's transcript. A session's first request can arrive
 * before the transcript exists, and then the name is derived from the folder that Claude Code was started in.
 */
function findProjectName(
  { settings, transcripts }: ProjectFolders,
  session?: string,
  projectDir?: string,
): string | undefined {
  const hasTranscript = (name: string): boolean => fs.existsSync(path.join(transcripts, name, `${session}.jsonl`));
  return (session && listFolder(settings).find(hasTranscript)) ?? projectDir?.replace(/[^a-z\d]/gi, '-');
}

function listFolder(folder: string): string[] {
  try {
    return fs.readdirSync(folder);
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return [];
    throw error;
  }
}
