// A session's or a project's own `Router`, read on every request.
import fs from 'node:fs';
import path from 'node:path';
import { ConfigError, type Context, isObject, parseJson } from 'ccr-router/plugin-api';
import { z } from 'zod';
import { errorCode, errorMessage } from '../../base/thrown.js';
import { validate } from '../../base/validation.js';
import { readJson5 } from '../../config/files.js';
import { type OldRouter, oldRouter } from '../schema.js';

export const projectFolders = z.strictObject({ settings: z.string(), transcripts: z.string() });
type Folders = z.infer<typeof projectFolders>;

const projectFile = z.looseObject({ Router: oldRouter.optional() }).optional();

/** It names a file, so only a plain word counts. */
export function sessionOf({ request: { metadata }, sessionId }: Context): string | undefined {
  const user = isObject(metadata) && typeof metadata.user_id === 'string' ? metadata.user_id : '';
  const fields = parseJson(user);
  const id = (isObject(fields) ? fields.session_id : user.split('_session_')[1]) ?? sessionId;
  return typeof id === 'string' && /^[\w-]{1,128}$/.test(id) ? id : undefined;
}

export function projectRouter(ctx: Context, folders: Folders, session: string | undefined): OldRouter | undefined {
  try {
    const project = projectOf(folders, session, ctx.projectDir);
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

/** A session's first request can come before its transcript, and then the launcher's folder tells. */
function projectOf({ settings, transcripts }: Folders, session?: string, launchedIn?: string): string | undefined {
  const holdsSession = (name: string): boolean => fs.existsSync(path.join(transcripts, name, `${session}.jsonl`));
  return (session && namesIn(settings).find(holdsSession)) ?? launchedIn?.replace(/[^a-z\d]/gi, '-');
}

function namesIn(folder: string): string[] {
  try {
    return fs.readdirSync(folder);
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return [];
    throw error;
  }
}
