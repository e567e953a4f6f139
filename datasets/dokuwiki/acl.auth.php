# <?php exit()?>
# The rules of the sample wiki.
*	@ALL	0
*	@user	2
start	@ALL	1
help:*	@ALL	1
help:*	@user	8
teams:*	@user	0
teams:%GROUP%:*	%GROUP%	16
users:*	@user	0
users:%USER%:*	%USER%	16
