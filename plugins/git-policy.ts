export default { name: 'git-policy' };
