// The state of the config, which the app loads once for every view.
import { createContext } from 'preact';
import { useContext } from 'preact/hooks';
import type { SetupResponse } from '../../server/admin/types.js';

export const SetupContext = createContext<SetupResponse | undefined>(undefined);

/** Returns nothing until the router has answered. */
export function useSetup(): SetupResponse | undefined {
  return useContext(SetupContext);
}
