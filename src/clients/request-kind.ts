/**
 * What a request is for: the user's own conversation (`main`), a subagent's, the summary that replaces a long
 * conversation (`compaction`), or a small task beside the conversation, such as a title (`auxiliary`).
 */
export type RequestKind = 'main' | 'subagent' | 'compaction' | 'auxiliary';
