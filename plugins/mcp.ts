export default { name: 'mcp' };
