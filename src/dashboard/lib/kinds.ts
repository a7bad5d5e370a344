/** The page's words for the kinds of request. */
export const KIND_NAMES: Record<string, string> = {
  main: 'main conversation',
  subagent: 'subagent',
  compaction: 'compaction',
  auxiliary: 'background job',
};
